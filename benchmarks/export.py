"""How long the files of a large plan take to write."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import georelay
from benchmarks.instances import INSTANCES
from georelay.report import FORMATS


def export_times() -> tuple[int, dict[str, float]]:
    """The number of relays, and the seconds of whole commands."""
    plan = georelay.plan(**INSTANCES["500, chains of 10"]())
    times = {}
    with tempfile.TemporaryDirectory() as scratch:
        (saved,) = plan.write(Path(scratch) / "plan.gpkg")
        for name, extensions in {"PDF": [".pdf"], "Every format at once": [*FORMATS, ".shp", ".geojson"]}.items():
            outputs = [f"--output={saved.with_name('crew' + extension)}" for extension in extensions]
            start = time.perf_counter()
            command = [sys.executable, "-m", "georelay", "export", str(saved), *outputs, "--overwrite"]
            subprocess.run(command, check=True, capture_output=True)
            times[name] = time.perf_counter() - start
    return plan.relay_count, times
