"""A cap on cost, on candidate points, beside a greedy choice and an integer program: python -m benchmarks.goals"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import georelay
from benchmarks.baselines import in_ranges
from benchmarks.covers import PROGRAM_SECONDS
from benchmarks.instances import Instance, metering, star
from georelay.support.arrays import Bools

CASES: dict[str, Callable[[], Instance]] = {
    "star 500": lambda: star(500, max_cost=6),
    "star 2,000": lambda: star(2_000, max_cost=25),
    "mesh 400": lambda: metering(400) | {"max_hops": 4, "max_cost": 12},
    "mesh 2,000": lambda: metering(2_000) | {"max_hops": 4, "max_cost": 60},
}


@dataclass(frozen=True)
class Choices:
    """Every candidate costs 1, and no site forwards."""

    heard: Bools  # by site and candidate
    is_served: Bools  # with nothing built
    linked: Bools  # by two candidates
    is_first: Bools  # a candidate that works with no other: a gateway, or a relay that links to one
    levels: int  # the most candidates on a route
    cap: int


def choices_of(instance: Instance) -> Choices:
    cap = instance["max_cost"]
    if "gateway_candidates" in instance:
        sites, masts = in_ranges(instance, "sites", "gateway_candidates")
        unlinked = np.zeros((len(masts), len(masts)), np.bool_)
        return Choices(cdist(sites, masts) <= 1, np.zeros(len(sites), np.bool_), unlinked, ~unlinked[0], 1, cap)
    sites, poles, gateways = in_ranges(instance, "sites", "candidates", "gateways")
    is_served = cdist(sites, gateways).min(axis=1) <= 1
    is_first = cdist(poles, gateways).min(axis=1) <= 1
    return Choices(
        cdist(sites, poles) <= 1, is_served, cdist(poles, poles) <= 1, is_first, instance["max_hops"] - 1, cap
    )


def greedy(choices: Choices) -> float:
    """The share served by building, each time, the candidate with a way to a gateway that serves most new sites."""
    is_served = choices.is_served.copy()
    levels = np.where(choices.is_first, 1, np.inf)
    for _ in range(choices.cap):
        best = np.where(levels <= choices.levels, choices.heard[~is_served].sum(axis=0), -1).argmax()
        is_served |= choices.heard[:, best]
        levels = np.where(choices.linked[best], np.minimum(levels, levels[best] + 1), levels)
    return float(is_served.mean())


def integer_program(choices: Choices) -> tuple[float, float]:
    """The share and its bound. A candidate at one level needs a neighbour at the level before."""
    heard = sparse.csr_array(choices.heard[~choices.is_served].astype(float))
    sites, count = heard.shape
    levels = choices.levels
    linked = sparse.csr_array(choices.linked.astype(float))
    chains = sparse.kron(sparse.eye(levels), sparse.eye(count)) - sparse.kron(sparse.eye(levels, k=-1), linked)
    rules = [
        LinearConstraint(sparse.hstack([sparse.eye(sites), *[-heard] * levels]), ub=0),
        LinearConstraint(
            sparse.hstack([sparse.csr_array((levels * count, sites)), chains]),
            ub=np.r_[choices.is_first, np.zeros((levels - 1) * count)],
        ),
        LinearConstraint(np.r_[np.zeros(sites), np.ones(levels * count)], ub=choices.cap),
    ]
    is_candidate = np.arange(sites + levels * count) >= sites
    options = {"time_limit": PROGRAM_SECONDS}
    found = milp(is_candidate - 1.0, constraints=rules, integrality=is_candidate, bounds=Bounds(0, 1), options=options)
    already = choices.is_served.sum()
    most = sites if found.get("mip_dual_bound") is None else min(sites, -found.mip_dual_bound)
    return (already - (found.fun or 0)) / len(choices.is_served), (already + most) / len(choices.is_served)


def main() -> None:
    print("| Instance | Cap | georelay | Its bound | Greedy | Integer program | Its bound |")
    print("|---|---|---|---|---|---|---|")
    georelay.plan(**CASES["mesh 400"](), k=1, effort="quick")  # compiles
    for name, make in CASES.items():
        instance = make()
        choices = choices_of(instance)
        start = time.perf_counter()
        plan = georelay.plan(**instance, k=1)
        ours = f"{plan.served_share:.1%} ({time.perf_counter() - start:.0f} s) | {plan.share_bound:.1%}"
        start = time.perf_counter()
        share, bound = integer_program(choices)
        program = f"{share:.1%} ({time.perf_counter() - start:.0f} s) | {bound:.1%}"
        print(f"| {name} | {choices.cap} | {ours} | {greedy(choices):.1%} | {program} |", flush=True)


if __name__ == "__main__":
    main()
