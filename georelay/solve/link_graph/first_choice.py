"""A first valid choice among the spots of a graph, and the nodes that no choice can serve."""

from dataclasses import dataclass

import numpy as np

from georelay.graph.bits import as_bits, as_flags
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import ENDS, some_failure_sets
from georelay.graph.routes.hops import passing
from georelay.graph.routes.router import FAR, ON, Router, hops_to
from georelay.solve.link_graph.cheapest_routes import RouteSearch, make_route_search, mend
from georelay.solve.link_graph.minimal_cuts import Finder, make_finder
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Ints
from georelay.support.progress import Watch

STAGE = "Laying routes"
_FAILURE_SETS_PER_CALL = 200
_TIE_BREAK = 0.01  # the share of its price that is added for a spot with no links
# Beyond this, routes are taken to be pushing out each other's spots for ever.
_MOST_PUSHED_OUT = 300
_MOST_PUSHED_OUT_PER_NODE = 3  # more, for each fixed node


@dataclass(frozen=True)
class Choice:
    built: Bools
    unserved: Ints  # fixed nodes that fall short even with every spot built
    crowded_out: Ints  # fixed nodes that still fall short, or rest on relays that do, when spots ran out of room
    is_certain: bool  # of `unserved`
    is_valid: bool  # for all but `unserved`


def first_choice(graph: SpotGraph, watch: Watch, seed: int, most_built: int) -> Choice:
    """Start from the graph's built spots, and mend failure sets until none is left."""
    count = len(graph.roles.required)
    first_spot = graph.first_spot
    router = graph.router(graph.built)
    finder = make_finder(graph, seed)
    # Of two spots at one price, the one with more links is the likelier to serve again.
    degrees = np.diff(graph.links.starts)
    search = make_route_search(graph, graph.prices * (1 + _TIE_BREAK / (1 + degrees)))
    required = graph.roles.required.copy()
    is_certain = True
    most_pushed_out = _MOST_PUSHED_OUT + _MOST_PUSHED_OUT_PER_NODE * first_spot
    while True:
        watch.report(STAGE)
        built = as_flags(router.sets[ON], count)
        ends = np.flatnonzero(required & built)
        failure_sets = some_failure_sets(router, ends, len(ends) + 1)
        runs_away = search.state["pushed_out"][0] > most_pushed_out or built[first_spot:].sum() > most_built
        if not len(failure_sets) or runs_away:
            break
        mended = _mend_all(search, finder, router, failure_sets, watch)
        stuck = failure_sets[~mended, ENDS]  # sources and targets between which no route could be built
        is_spot = stuck >= first_spot
        between_fixed = stuck[~is_spot.any(axis=1)]
        if len(between_fixed):
            source, target = between_fixed[0].tolist()
            beyond_help = _beyond_help(graph, required, np.isfinite(search.prices), source, target)
            if len(beyond_help):
                required[beyond_help] = False
            else:
                required[source] = False
                is_certain = False
            if target != NONE:  # relays that were barred for not reaching those may serve the rest
                search.prices[:] = np.where(np.isinf(search.prices), graph.prices, search.prices)
        else:
            # A relay that cannot have its own routes is of no use to any plan. Between two relays, one is a guess.
            search.prices[stuck.max(axis=1)] = np.inf
            if is_spot.all(axis=1).any():
                is_certain = False
            router.sets[ON] &= ~as_bits(np.isinf(search.prices))
    failing = np.unique(failure_sets[:, ENDS])
    return Choice(
        built=built[first_spot:],
        unserved=np.flatnonzero(graph.roles.required & ~required),
        crowded_out=failing[(failing != NONE) & (failing < first_spot)],
        is_certain=is_certain,
        is_valid=not len(failure_sets),
    )


def _mend_all(search: RouteSearch, finder: Finder, router: Router, failure_sets: Ints, watch: Watch) -> Bools:
    """Which failure sets could be mended. It works in batches, to report progress between them."""
    mended = np.zeros(len(failure_sets), np.bool_)
    for start in range(0, len(failure_sets), _FAILURE_SETS_PER_CALL):
        watch.report(STAGE, start / len(failure_sets))
        part = slice(start, start + _FAILURE_SETS_PER_CALL)
        mend(search, finder, router, failure_sets[part], mended[part])
    return mended


def _beyond_help(graph: SpotGraph, required: Bools, usable: Bools, source: int, target: int) -> Ints:
    """The fixed nodes to give up, when no route can be built from `source` to `target`.

    With gateways, they are all that fail with every usable spot built. Otherwise it is the worse connected of the two.
    """
    router = graph.router(usable[graph.first_spot :])
    limit = graph.requirement.max_hops or FAR
    sources = np.flatnonzero(required[: graph.first_spot])

    def failing(root: int) -> Ints:
        others = sources[sources != root]
        others = others[np.argsort(hops_to(router, root)[others], kind="stable")]
        return np.asarray(others[~passing(router, others, limit)])

    if target == NONE:
        return failing(NONE)
    cut_off = {root: failing(root) for root in (target, source)}
    better, worse = sorted(cut_off, key=lambda root: len(cut_off[root]))
    if not len(cut_off[worse]):
        return cut_off[worse]
    # Those that the better one cannot reach go together, unless they are the greater part.
    is_minority = 2 * len(cut_off[better]) <= len(sources)
    if is_minority and graph.requirement.is_connectivity:
        return cut_off[better]
    return np.array([worse])
