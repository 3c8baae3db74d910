"""Compare the path loss with the ITU's validation results for Recommendation P.1812.

    python -m benchmarks.itu FILE.json

The file is a list of profiles. Each has `name`, the lists `distance_km`, `ground_m` and `clutter_m`, and `cases`, each
with `mhz`, `tx_mast_m`, `rx_mast_m`, `vertical`, `radius_km`, `sea_share` and the expected `loss_db`.
"""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np

from georelay.radio.loss import Wave, edge_loss, free_space_loss, rounding_loss
from georelay.radio.tracing import peaks_of, stands_of

ALLOWED_ERROR = 0.01  # dB


def profile_loss(profile: Mapping[str, Any], case: Mapping[str, Any]) -> float:
    """By the functions that plans use, on the profile's own points."""
    wave = Wave(case["mhz"], 1000 * case["radius_km"], case["vertical"], case["sea_share"])
    distance, ground, clutter = (np.array(profile[key], float) for key in ("distance_km", "ground_m", "clutter_m"))
    t = distance / distance[-1]
    length = 1000 * distance[-1:]
    count = len(distance)
    masts = np.array([case["tx_mast_m"], case["rx_mast_m"]])
    bulge = float(length[0] ** 2 / (2 * wave.radius))
    az, bz = ground[[0, -1]] + masts
    a, b = masts + np.clip(stands_of(np.column_stack([t, ground]), count, *masts), 0, None)
    peaks = peaks_of(np.column_stack([t, ground + clutter]), count, az, bz, bulge)
    level = peaks_of(np.column_stack([t, np.zeros(count)]), count, a, b, bulge)
    diffraction = edge_loss(wave, length, np.array([peaks]))
    diffraction += rounding_loss(wave, length, np.array([a]), np.array([b]), np.array([level]))
    return float((free_space_loss(wave, np.hypot(length, bz - az)) + diffraction)[0])


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    errors = []
    for profile in json.loads(file.read_text(encoding="utf-8")):
        for case in profile["cases"]:
            loss = profile_loss(profile, case)
            errors.append(abs(loss - case["loss_db"]))
            click.echo(f"{profile['name']:48} {case['mhz']:7g} MHz {loss:9.4f} dB, expected {case['loss_db']:9.4f}")
    met = sum(error <= ALLOWED_ERROR for error in errors)
    click.echo(
        f"{met} of {len(errors)} within {ALLOWED_ERROR} dB; the largest error is {max(errors, default=0):.1e} dB."
    )
    sys.exit(0 if errors and met == len(errors) else 1)


if __name__ == "__main__":
    main()
