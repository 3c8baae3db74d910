"""Compare the loss model with measured links, each laid out on level ground.

    python -m benchmarks.measured FILE.csv...

Each file has the columns distance_m, from_height_m, to_height_m, frequency_mhz, environment and loss_db.
"""

from pathlib import Path

import click
import numpy as np
import pandas as pd

from georelay.radio.excess import level_excess
from georelay.radio.loss import Wave, level_loss
from georelay.support.arrays import Floats

NEAR = 3000.0  # metres, within which few packets are lost


def with_modelled_losses(links: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for (mhz, environment), rows in links.groupby(["frequency_mhz", "environment"]):
        lengths, a, b = rows[["distance_m", "from_height_m", "to_height_m"]].to_numpy(float).T
        bare = level_loss(Wave(mhz), lengths, a, b)
        parts.append(rows.assign(bare=bare, covered=bare + level_excess(mhz, environment, lengths, a, b)))
    return pd.concat(parts)


def bias_and_rms(errors: Floats) -> str:
    return f"{errors.mean():+.0f} / {np.sqrt((errors**2).mean()):.0f}" if len(errors) else ""


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    click.echo("| Set | Links | Bare ground | With the environment | The same, within 3 km |\n|---|---|---|---|---|")
    for path in files:
        links = with_modelled_losses(pd.read_csv(path))
        bare = (links["bare"] - links["loss_db"]).to_numpy()
        covered = (links["covered"] - links["loss_db"]).to_numpy()
        near = covered[links["distance_m"].to_numpy() <= NEAR]
        click.echo(f"| {path.stem} | {len(links):,} | {' | '.join(map(bias_and_rms, (bare, covered, near)))} |")


if __name__ == "__main__":
    main()
