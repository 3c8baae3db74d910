"""Lay chains between given pairs of nodes, in compiled code."""

from georelay.graph.anchors import add_anchor, anchors_hold, start_region
from georelay.graph.network import NONE
from georelay.ground.rules import Rules
from georelay.solve.compiled_plan.bent_chains import join
from georelay.solve.compiled_plan.discs import relays_between
from georelay.solve.compiled_plan.nearby import pool_around, pool_node, start_pool
from georelay.solve.compiled_plan.repair import repair
from georelay.solve.compiled_plan.state import ADDED, LENGTH, CompiledPlan, between, end_trial
from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import inner

# Relays that a chain may have beyond the straight count. It gets as many again for each _RELAYS_PER_EXTRA of those.
_EXTRA_BY_PASS = (0, 0, 0, 1, 3, 5)
_EXTRA_FOR_A_PATH = 4
_RELAYS_PER_EXTRA = 8
_POOL_RADIUS = 2.5  # ranges
_SAMPLE = 32  # nodes in the pool


@inner
def lay_each(
    plan: CompiledPlan, rules: Rules, pairs: Ints, groups: Ints, leader: Ints, keep: bool, relays: Ints
) -> None:
    """Kruskal's method. A pair whose chain needs a detour waits for a later, more lenient pass."""
    for extra in _EXTRA_BY_PASS:
        for i in range(len(pairs)):
            one = _leader_of(leader, groups[i, 0])
            other = _leader_of(leader, groups[i, 1])
            if one != other:
                _allow_chain(plan, rules, pairs[i, 0], pairs[i, 1], extra)
                joined = join(plan, rules, pairs[i, 0], pairs[i, 1], NONE)
                if joined:
                    leader[one] = other
                    relays[i] = plan.lists[ADDED, LENGTH]
                end_trial(plan, joined and keep)


@inner
def add_paths_to_each(plan: CompiledPlan, rules: Rules, pairs: Ints, short: Bools) -> None:
    """Give each pair in turn its k paths, where that takes about one chain."""
    network = plan.network
    for i in range(len(pairs)):
        start_region(network)
        start_pool(plan)
        for end in range(2):
            add_anchor(network, pairs[i, end])
            pool_node(plan, pairs[i, end])
        # A long pair that the budget cannot settle is far more likely to have its paths than to lack them.
        if anchors_hold(network) or (network.state[0].closed_side == NONE and not short[i]):
            continue
        for end in range(2):
            pool_around(plan, pairs[i, end], _POOL_RADIUS, _SAMPLE)
        _allow_chain(plan, rules, pairs[i, 0], pairs[i, 1], _EXTRA_FOR_A_PATH)
        end_trial(plan, repair(plan, rules, 0.0, False))


@inner
def _allow_chain(plan: CompiledPlan, rules: Rules, a: int, b: int, extra: int) -> None:
    """Limit the trial to the relays of a straight chain, and some extra."""
    one = plan.places[a]
    other = plan.places[b]
    straight = relays_between(rules.radio, one.kind, other.kind, between(rules.radio, plan.places, a, b))
    plan.state[0].most_relays = plan.state[0].relays + straight + extra * (1 + straight // _RELAYS_PER_EXTRA)


@inner
def _leader_of(leader: Ints, group: int) -> int:
    """The find of union-find, with path halving."""
    while leader[group] != group:
        leader[group] = leader[leader[group]]
        group = leader[group]
    return group
