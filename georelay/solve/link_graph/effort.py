"""How much work the search on a link graph does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchEffort:
    """Work is counted on each thread, in steps of roughly equal time, so that a seed gives the same plan anywhere."""

    patience: int  # for each new node, without a saving
    most_work: int
    work_per_node: int  # the least, however large the plan
    idle_rounds: int  # among hills or clutter, the fresh samples without a saving
    fills_time: bool = True  # a time limit is used up


EFFORTS = {
    "quick": SearchEffort(
        patience=4_000_000, most_work=500_000_000, work_per_node=1_500_000, idle_rounds=2, fills_time=False
    ),
    "normal": SearchEffort(patience=30_000_000, most_work=4_000_000_000, work_per_node=8_000_000, idle_rounds=6),
    "thorough": SearchEffort(patience=400_000_000, most_work=40_000_000_000, work_per_node=80_000_000, idle_rounds=14),
}
