"""Maps and crew sheets. Each writer is imported when first used, because matplotlib is slow to load."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from georelay.errors import InputError
from georelay.support.messages import compose

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from georelay.model.layers import PlanLayers

__all__ = ["FORMATS", "PAPERS", "Format", "plot", "png_bytes"]

PAPERS = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}  # upright, in points


@dataclass(frozen=True)
class Format:
    """One kind of crew file. `needs_crs` is true where it holds nothing but latitudes and longitudes."""

    extension: str
    module: str
    needs_crs: bool = False

    def write(self, layers: PlanLayers, path: Path | str) -> None:
        """Write exactly one file. Its name, less the extension, is the title."""
        path = Path(path)
        if self.needs_crs and layers.sites.crs is None:
            raise InputError(
                compose(
                    "{name} needs latitudes and longitudes, but a {planar=True} plan is a flat drawing. Write .pdf, "
                    ".html or .csv instead, or plan without {planar=True}.",
                    name=path.name,
                )
            )
        writer = getattr(import_module(f"{__name__}.{self.module}"), f"write_{self.extension[1:]}")
        writer(layers, path)


FORMATS: dict[str, Format] = {
    entry.extension: entry
    for entry in (
        Format(".pdf", "print.booklet"),
        Format(".png", "print.overview"),
        Format(".svg", "print.overview"),
        Format(".html", "web.webmap"),
        Format(".csv", "tables"),
        Format(".xlsx", "tables"),
        Format(".gpx", "gps.gpx", needs_crs=True),
        Format(".kml", "gps.kml", needs_crs=True),
        Format(".kmz", "gps.kml", needs_crs=True),
    )
}


def plot(layers: PlanLayers, ax: Axes | None = None) -> Axes:
    """Draw the overview map on `ax`, or on a new pyplot figure."""
    from georelay.report.print import overview

    return overview.plot(layers, ax)


def png_bytes(layers: PlanLayers) -> bytes:
    """The overview map as a PNG of a size that suits a notebook."""
    from georelay.report.print import overview

    return overview.png_bytes(layers)
