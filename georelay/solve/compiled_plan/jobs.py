"""What Python can ask of a plan. The jobs share nearly all their code, so one kernel does them all."""

from typing import NamedTuple

import numpy as np

from georelay.graph.network import as_links
from georelay.ground.rules import Rules
from georelay.solve.compiled_plan.moves import try_moves
from georelay.solve.compiled_plan.pair_chains import add_paths_to_each, lay_each
from georelay.solve.compiled_plan.state import CompiledPlan
from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import compile_aside, kernel

_LAY, _ADD_PATHS, _ANNEAL = range(3)
_MOST_REMOVALS = 5  # relays or chains, in one move
_MOST_REMOVALS_IF_HURRIED = 2


class _Job(NamedTuple):
    kind: int
    pairs: Ints = np.empty((0, 2), np.int64)
    groups: Ints = np.empty((0, 2), np.int64)
    leaders: Ints = np.empty(0, np.int64)
    relays: Ints = np.empty(0, np.int64)
    short: Bools = np.empty(0, np.bool_)
    keep: bool = True
    work: int = 0
    uphill: float = 0.0
    most_removals: int = 0


def lay_chains(plan: CompiledPlan, rules: Rules, pairs: Ints, *, keep: bool = True, groups: Ints | None = None) -> Ints:
    """Return the relays that each chain took, or 0. With `groups`, skip pairs whose groups are joined by then."""
    pairs = as_links(pairs)
    # Without groups, each end is a group of its own, so no pair is skipped.
    end_groups = as_links(np.arange(2 * len(pairs)) if groups is None else groups[pairs])
    leaders = np.arange(end_groups.max(initial=0) + 1)
    relays = np.zeros(len(pairs), np.int64)
    _do(plan, rules, _Job(_LAY, pairs=pairs, groups=end_groups, leaders=leaders, relays=relays, keep=keep))
    return relays


def add_paths(plan: CompiledPlan, rules: Rules, pairs: Ints, short: Bools) -> None:
    """Give each pair its k paths. Where the test is undecided, only a `short` pair gets a chain."""
    _do(plan, rules, _Job(_ADD_PATHS, as_links(pairs), short=short))


def anneal(plan: CompiledPlan, rules: Rules, work: int, uphill: float, *, hurried: bool = False) -> None:
    """Large moves find more in the end, but a `hurried` search gains more from small ones."""
    most_removals = _MOST_REMOVALS_IF_HURRIED if hurried else _MOST_REMOVALS
    _do(plan, rules, _Job(_ANNEAL, work=work, uphill=uphill, most_removals=most_removals))


def compile_jobs_aside(plan: CompiledPlan, rules: Rules) -> bool:
    return compile_aside(_do, plan, rules, _Job(_ANNEAL))


@kernel
def _do(plan: CompiledPlan, rules: Rules, job: _Job) -> None:
    if job.kind == _LAY:
        lay_each(plan, rules, job.pairs, job.groups, job.leaders, job.keep, job.relays)
    elif job.kind == _ADD_PATHS:
        add_paths_to_each(plan, rules, job.pairs, job.short)
    else:
        try_moves(plan, rules, job.work, job.uphill, job.most_removals)
