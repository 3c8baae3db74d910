"""How long a user waits for the README's example, in seconds and in imports of the GIS libraries."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.instances import SAMPLES

_COLD_ROUNDS = 3
_WARM_ROUNDS = 9
_UNIT = ["-c", "import geopandas, pyogrio"]


def start_up_times() -> dict[str, tuple[float, float]]:
    """The medians of each work's seconds and imports. The machine's speed drifts, so each run has its own unit."""
    lake = SAMPLES / "lake"
    with tempfile.TemporaryDirectory() as scratch:
        plan = str(Path(scratch) / "plan.gpkg")
        cache = Path(scratch) / "cache"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

        def seconds(words: list[str]) -> float:
            start = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, capture_output=True, env=environment)
            return time.perf_counter() - start

        def medians(words: list[str], *, cold: bool = False) -> tuple[float, float]:
            times = []
            imports = []
            for _ in range(_COLD_ROUNDS if cold else _WARM_ROUNDS):
                if cold:
                    shutil.rmtree(cache, ignore_errors=True)
                before = seconds(_UNIT)
                taken = seconds(words)
                after = seconds(_UNIT)
                times.append(taken)
                imports.append(2 * taken / (before + after))
            return statistics.median(times), statistics.median(imports)

        example = ["-m", "georelay", "plan", str(lake / "sites.shp"), "--zones", str(lake / "zones.shp")]
        example += ["--range", "250", "-o", plan, "-o", str(Path(scratch) / "plan.html"), "--overwrite"]
        return {
            "`georelay --help`": medians(["-m", "georelay", "--help"]),
            "The README's example, with an empty compile cache": medians(example, cold=True),
            "The README's example": medians(example),
            "`georelay check` of its plan": medians(["-m", "georelay", "check", plan, "--range", "250"]),
        }
