"""The most hops on any route of a network."""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from georelay.graph.cuts import link_matrix
from georelay.graph.loads import hops_along
from georelay.graph.network import NONE
from georelay.graph.routes.figures import Hops, count_hops, next_nodes, router_over
from georelay.graph.routes.router import FAR, hops_to
from georelay.ground.pairs import step_lengths
from georelay.judge.placement import Placement
from georelay.links.link_sets import all_links
from georelay.links.link_test import farthest_link, link_radius
from georelay.model.layers import MostHops
from georelay.support.arrays import Bools, Ints

_MOST_PAIRS = 2_000_000
_MOST_STEPS = 5_000_000  # links times sources, for every source to be tried
_SWEEPS = 3


def most_of(hops: Hops, required: Bools, to_gateways: bool) -> MostHops:
    """Nodes with no route at all do not count before failures."""
    chosen = required if to_gateways else slice(None)
    normal = hops.normal[chosen]
    worst = FAR if hops.worst is None else int(hops.worst[chosen].max(initial=0))
    most = int(normal[normal < FAR].max(initial=0)) if (normal < FAR).any() else None
    return MostHops(most, after_failures=worst if worst < FAR else None)


def hops_of(placement: Placement, links: Ints) -> Hops:
    """Under limits on load a node's route may not be its shortest, and the hops are those of its route."""
    hops = count_hops(links, placement.roles, placement.requirement)
    if _kept_routes(placement) is None:
        return hops
    normal = hops_along(next_nodes_of(placement, links, hops.normal), placement.roles.gateways)
    return Hops(normal, None if hops.worst is None else np.maximum(hops.worst, normal))


def next_nodes_of(placement: Placement, links: Ints, hops: Ints) -> Ints:
    """The nearest with fewer hops, unless the limits on load need another."""
    kept = _kept_routes(placement)
    if kept is None:
        return next_nodes(links, placement.link_lengths(links), placement.roles, hops)
    least_hops = hops_to(router_over(links, placement.roles, placement.requirement), NONE)
    nearest = next_nodes(links, placement.link_lengths(links), placement.roles, least_hops)
    return np.where(kept == NONE, nearest, kept)


def _kept_routes(placement: Placement) -> Ints | None:
    service = placement.service
    return None if service is None or service.routes is None else service.routes.following


def has_few_pairs(placement: Placement) -> bool:
    """Whether every link can be listed for a figure that is only reported."""
    tree = KDTree(placement.xy)
    return bool(tree.count_neighbors(tree, link_radius(placement.ground, placement.xy)) <= _MOST_PAIRS)


def most_between_sites(placement: Placement, *, after_failures: bool) -> MostHops:
    """For plain k-connectivity, over every pair in range. In a large network it is a lower estimate."""
    ground = placement.ground
    xy = placement.xy
    roles = placement.roles
    sources = np.flatnonzero(roles.required)
    if not len(sources):
        return MostHops(None)
    if not has_few_pairs(placement):
        farthest = farthest_link(ground) * ground.stretch(xy)
        end = xy[sources][step_lengths(xy[sources] - xy[sources[0]], ground.metric).argmax()]
        return MostHops(math.ceil(step_lengths(xy[sources] - end, ground.metric).max() / farthest), is_exact=False)
    links = all_links(ground, xy)
    if len(sources) * (len(links) + len(xy)) > _MOST_STEPS:
        return _by_sweeps(links, len(xy), sources)
    found = dijkstra(link_matrix(len(xy), links), directed=False, indices=sources, unweighted=True)[:, sources]
    if not np.isfinite(found).all():
        return MostHops(None)
    most = int(found.max())
    if placement.settings.k == 1 or not after_failures:
        return MostHops(most, after_failures=most if placement.settings.k == 1 else None)
    return most_of(count_hops(links, roles, placement.requirement), roles.required, False)


def _by_sweeps(links: Ints, count: int, sources: Ints) -> MostHops:
    """Go to the furthest source, and from there to the furthest again."""
    matrix = link_matrix(count, links)
    start = sources[0]
    most = 0.0
    for _ in range(_SWEEPS):
        found = dijkstra(matrix, directed=False, indices=start, unweighted=True)[sources]
        start = sources[found.argmax()]
        most = max(most, found.max())
    return MostHops(int(most), is_exact=False) if np.isfinite(most) else MostHops(None)
