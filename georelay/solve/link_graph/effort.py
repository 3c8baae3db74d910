"""How much work the search on a link graph does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchEffort:
    """Steps on each thread."""

    patience: int  # for each new node, without a saving
    most_work: int
    work_per_node: int  # the least, however large the plan
    idle_rounds: int  # among hills or clutter, the fresh samples without a saving
    fills_time: bool = True  # a time limit is used up


EFFORTS = {
    "quick": SearchEffort(4_000_000, 500_000_000, 1_500_000, idle_rounds=2, fills_time=False),
    "normal": SearchEffort(30_000_000, 4_000_000_000, 8_000_000, idle_rounds=6),
    "thorough": SearchEffort(400_000_000, 40_000_000_000, 80_000_000, idle_rounds=14),
}
