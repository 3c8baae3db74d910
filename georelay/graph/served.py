"""Which nodes of a network meet the requirement."""

from collections.abc import Iterator

import numpy as np

from georelay.graph.cuts import components, link_matrix
from georelay.graph.hubs import hub_rule, with_hubs
from georelay.graph.network import NONE
from georelay.graph.routes.figures import router_over
from georelay.graph.routes.hops import passing
from georelay.graph.routes.router import FAR, Router, hops_to
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats, Ints

_HUB_TRIES = (8, 300)
_MOST_PARTS = 30
_LINKS_FOR_HUBS = 3_000_000  # over all the tries
_MOST_PAIR_WORK = 300_000_000
_CALL = 30_000  # steps that the calls from Python for one node are worth
_FEW_PLACES = 200  # up to which the set is also grown from other nodes
_MORE_STARTS = 6
_FIRST_TRIED = 4  # of the nodes that another must meet: the farthest, which it is likeliest to miss


def served_by_gateways(links: Ints, roles: Roles, requirement: Requirement) -> Bools:
    """Among the required nodes."""
    router = router_over(links, roles, requirement)
    hops = hops_to(router, NONE)
    limit = requirement.max_hops or FAR
    sources = np.flatnonzero(roles.required & (hops <= min(limit, FAR - 1)))
    if requirement.k > 1:
        sources = sources[np.argsort(hops[sources], kind="stable")]
        sources = sources[passing(router, sources, limit)]
    return np.isin(np.arange(len(hops)), sources)


def served_together(
    links: Ints, roles: Roles, requirement: Requirement, weights: Floats, promised: Bools, sites: int
) -> Bools:
    """A heavy set of required nodes that all meet it with each other. It has the `promised` ones, which are not tested.

    The heaviest is a clique, and too hard to find. This is the best set round any hubs, with whatever can be added.
    The first nodes are so many `sites`. Alone, one of several has nobody to talk to.
    """
    router = router_over(links, roles, requirement)
    matrix = link_matrix(len(weights), links)
    matrix = (matrix + matrix.T).tocsr()
    heard = matrix @ weights + weights
    best = promised
    hubs = np.empty(0, np.int64)
    for own_hubs, served in _sets_round_hubs(links, roles, requirement, heard):
        is_complete = (served | np.isin(np.arange(len(served)), own_hubs))[promised].all()
        if is_complete and weights[served | promised].sum() >= weights[best].sum():
            best = served | promised
            hubs = own_hubs
    order = np.r_[hubs, np.argsort(-heard, kind="stable")]
    order = order[roles.required[order]]
    found = [_extended(router, requirement, best, order)]
    if len(order) <= _FEW_PLACES:
        for node in order[~found[0][order]][:_MORE_STARTS]:
            found.append(_extended(router, requirement, promised, np.r_[node, order]))
    found = [one for one in found if sites < 2 or one.sum() > 1 or not one[:sites].any()]
    return max([*found, promised], key=lambda one: weights[one].sum())


def _sets_round_hubs(
    links: Ints, roles: Roles, requirement: Requirement, heard: Floats
) -> Iterator[tuple[Ints, Bools]]:
    """Hubs, and the required nodes that they serve. `heard` is the weight next to each node."""
    if requirement.max_hops == 1:
        return
    rule = hub_rule(requirement)
    count = len(heard)
    inner = links[roles.forwards[links].all(axis=1)]
    neighbours = link_matrix(count, np.r_[inner, inner[:, ::-1]]).tocsr()
    group = components(count, inner)
    seeds = np.lexsort([-heard, -np.bincount(group, heard)[group]])
    is_waiting = roles.forwards.copy()
    tries = int(np.clip(_LINKS_FOR_HUBS // (len(links) + 1), *_HUB_TRIES))
    if requirement.max_hops is None:  # the hubs then only pick a part of the network, and the densest come first
        tries = min(tries, _MOST_PARTS)
    for seed in seeds.tolist():
        if not is_waiting[seed]:
            continue
        hubs = [seed]
        common = neighbours.indices[neighbours.indptr[seed] : neighbours.indptr[seed + 1]]
        while len(common) and len(hubs) < rule.most:
            hub = int(common[heard[common].argmax()])
            hubs.append(hub)
            common = np.intersect1d(common, neighbours.indices[neighbours.indptr[hub] : neighbours.indptr[hub + 1]])
        round_hubs = with_hubs(Roles(roles.required | roles.forwards, roles.forwards, roles.gateways), np.array(hubs))
        usable = links
        if rule.are_twins:
            is_partly_linked = round_hubs.forwards & ~np.isin(np.arange(count), common)
            usable = links[~(round_hubs.gateways[links].any(axis=1) & is_partly_linked[links].any(axis=1))]
        served = served_by_gateways(usable, round_hubs, rule.requirement)
        yield np.array(hubs), served & roles.required
        if requirement.max_hops is None:  # any of these would give the same set
            is_waiting &= ~served
        tries -= 1
        if not tries:
            return


def _extended(router: Router, requirement: Requirement, served: Bools, order: Ints) -> Bools:
    """With each node in turn that meets the requirement with all before it, for as long as the work allows."""
    served = served.copy()
    limit = requirement.max_hops or FAR
    until = router.state["work"][0] + _MOST_PAIR_WORK
    for node in order.tolist():
        if router.state["work"][0] > until:
            break
        if served[node]:
            continue
        router.state["work"] += _CALL
        hops = hops_to(router, node)
        others = np.flatnonzero(served)
        if hops[others].max(initial=0) > min(limit, FAR - 1):
            continue
        others = others[np.argsort(hops[others], kind="stable")]
        served[node] = requirement.k == 1 or (
            passing(router, others[-_FIRST_TRIED:], limit).all() and passing(router, others, limit).all()
        )
    return served
