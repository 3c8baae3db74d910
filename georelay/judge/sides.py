"""The two sides of a failed network, between which a new link would help."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from georelay.graph.cuts import link_matrix
from georelay.judge.findings import Findings
from georelay.judge.placement import Placement
from georelay.support.arrays import Bools, Ints


def sides_of(findings: Findings, placement: Placement) -> tuple[Ints, Ints]:
    """After the weakest failure: the nodes that fall short with the relays that they still reach, and the others."""
    weakness = findings.weakness
    roles = placement.roles
    is_alive = np.ones(len(roles.required), np.bool_)
    is_alive[weakness.nodes] = False
    if not len(weakness.cut_off):
        is_near = np.isin(np.arange(len(is_alive)), weakness.too_far)
        goals = roles.gateways if placement.requirement.to_gateways else roles.required
        return weakness.too_far, np.flatnonzero(goals & is_alive & ~is_near)
    links = findings.links
    has_failed = np.isin(_keys(links), _keys(weakness.links))
    links = links[is_alive[links].all(axis=1) & ~has_failed]
    passes = (roles.forwards | roles.gateways) & is_alive
    _, parts = connected_components(link_matrix(len(passes), links[passes[links].all(axis=1)]), directed=False)

    def reached_from(nodes: Bools) -> Bools:
        heard = np.r_[np.flatnonzero(nodes), links[nodes[links].any(axis=1)].ravel()]
        return np.asarray(nodes | (np.isin(parts, parts[heard]) & passes))

    is_cut_off = np.isin(np.arange(len(passes)), weakness.cut_off)
    goals = roles.gateways if placement.requirement.to_gateways else roles.required & ~is_cut_off
    is_far = reached_from(goals & is_alive) & ~is_cut_off
    return np.flatnonzero(reached_from(is_cut_off) & ~is_far), np.flatnonzero(is_far)


def _keys(links: Ints) -> Ints:
    return np.asarray(np.sort(links, axis=1) @ [2**32, 1])
