"""What Python can ask of a plan. The jobs share nearly all their code, so one kernel does them all."""

from typing import NamedTuple

import numpy as np

from georelay.graph.network import as_links
from georelay.ground.rules import Rules
from georelay.solve.compiled_plan.moves import try_moves
from georelay.solve.compiled_plan.pair_chains import lay_each, raise_each
from georelay.solve.compiled_plan.state import CompiledPlan
from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import compile_aside, kernel

_LAY, _RAISE, _ANNEAL = range(3)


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
    ends = as_links(np.arange(2 * len(pairs)) if groups is None else groups[pairs])
    relays = np.zeros(len(pairs), np.int64)
    _do(plan, rules, _Job(_LAY, pairs, ends, np.arange(ends.max(initial=0) + 1), relays, keep=keep))
    return relays


def add_paths(plan: CompiledPlan, rules: Rules, pairs: Ints, short: Bools) -> None:
    _do(plan, rules, _Job(_RAISE, as_links(pairs), short=short))


def anneal(plan: CompiledPlan, rules: Rules, work: int, uphill: float, *, hurried: bool = False) -> None:
    """Large moves find more in the end, but a `hurried` search gains more from small ones."""
    _do(plan, rules, _Job(_ANNEAL, work=work, uphill=uphill, most_removals=2 if hurried else 5))


def compile_jobs_aside(plan: CompiledPlan, rules: Rules) -> bool:
    return compile_aside(_do, plan, rules, _Job(_ANNEAL))


@kernel
def _do(plan: CompiledPlan, rules: Rules, job: _Job) -> None:
    if job.kind == _LAY:
        lay_each(plan, rules, job.pairs, job.groups, job.leaders, job.keep, job.relays)
    elif job.kind == _RAISE:
        raise_each(plan, rules, job.pairs, job.short)
    else:
        try_moves(plan, rules, job.work, job.uphill, job.most_removals)
