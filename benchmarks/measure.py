"""One run in a process of its own, so that its time and peak memory include everything and nothing else."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    relays: int  # with new gateways, the cost; 0 where a method found no plan
    lower_bound: int | None
    seconds: float
    megabytes: float
    least_on_spots_tried: float | None = None

    def __str__(self) -> str:
        count = "none" if not self.relays and self.lower_bound else f"{self.relays:,}"
        return f"{count} ({self.seconds:.1f} s, {self.megabytes:,.0f} MB)"


def measure(instance: str, method: str, k: int, connectivity: str = "vertex") -> Run:
    """`method` is an effort of `best`, or paper, tree, networkx, greedy or program."""
    command = [sys.executable, "-m", "benchmarks.measure", instance, method, str(k), connectivity]
    start = time.perf_counter()
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=Path(__file__).parent.parent)
    return Run(**json.loads(done.stdout), seconds=time.perf_counter() - start)


def _run(name: str, method: str, k: str, connectivity: str) -> None:
    import georelay
    from benchmarks import baselines, covers
    from benchmarks.instances import INSTANCES

    instance = INSTANCES[name]()
    bound = None
    on_spots = None
    if method == "greedy":
        relays = covers.greedy_cover(instance, int(k))
    elif method == "program":
        relays, bound = covers.integer_program(instance, int(k))
    elif method == "tree":
        relays = baselines.spanning_tree_chains(instance)
    elif method == "networkx":
        relays = baselines.networkx_chains(instance, int(k))
    else:
        instance["method" if method == "paper" else "effort"] = method
        plan = georelay.plan(**instance, k=int(k), connectivity=connectivity)
        with tempfile.TemporaryDirectory() as folder:
            plan.write(Path(folder) / "plan.gpkg")
        relays = round(plan.cost)
        bound = round(plan.cost_bound)
        on_spots = plan.least_on_spots_tried
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"relays": relays, "lower_bound": bound, "megabytes": peak, "least_on_spots_tried": on_spots}))


if __name__ == "__main__":
    _run(*sys.argv[1:])
