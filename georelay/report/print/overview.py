"""The overview map alone: as PNG, as SVG, or on the caller's axes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from georelay.model.layers import PlanLayers
from georelay.report.maps.content import MapContent, View
from georelay.report.maps.coverage import coverage_note
from georelay.report.network import Network
from georelay.report.print import fonts
from georelay.report.print.drawing import MapDrawing
from georelay.report.print.labels import Label, Labeller, draw_labels
from georelay.report.print.page import Page, house_style
from georelay.report.print.pen import Pen, wrap
from georelay.report.radio_text import quoted_names
from georelay.report.text import conditions, headline, stamp
from georelay.report.values import one_line

_WIDTH = 720.0
_MARGIN = 14.0


def write_png(layers: PlanLayers, path: Path) -> None:
    _save(layers, one_line(path.stem), path, format="png", dpi=200)


def write_svg(layers: PlanLayers, path: Path) -> None:
    _save(layers, one_line(path.stem), path, format="svg", metadata={"Date": None})


def png_bytes(layers: PlanLayers) -> bytes:
    buffer = io.BytesIO()
    _save(layers, "Relay plan", buffer, format="png", dpi=100)
    return buffer.getvalue()


def plot(layers: PlanLayers, ax: Axes | None) -> Axes:
    content = MapContent(Network(layers), prefer_sites_crs=True)
    fonts.warn_of_undrawable(content.network.names)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(_WIDTH / 72, _height(content) / 72)).add_axes((0.025, 0.02, 0.96, 0.9))
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    size = np.array(box.size) * 72 / ax.figure.dpi
    content.radius *= max(1.0, size.max() / size.min() / 1.5)  # long axes show more of the ground
    drawing = MapDrawing(content, size[0])
    _draw(ax, drawing, content.view_of(content.whole, np.array([size[0], max(size[1] - drawing.strip, 10)])))
    ax.set_title("\n".join(wrap(headline(layers), size[0], 9)), fontsize=9, loc="left", usetex=False)
    if layers.credits:
        ax.set_xlabel("\n".join(wrap(" ".join(layers.credits), size[0], 5)), fontsize=5, labelpad=1, usetex=False)
    return ax


def _height(content: MapContent) -> float:
    """Of a picture that suits the plan's shape."""
    width, height = np.ptp(content.whole, axis=0) + content.usual_link
    return float(round(_WIDTH * np.clip(height / width, 0.45, 1.2) + 80))


def _save(layers: PlanLayers, title: str, target: Path | io.BytesIO, **options: Any) -> None:
    content = MapContent(Network(layers))
    fonts.warn_of_undrawable([title, *content.network.names, *quoted_names(layers)])
    notes = [" ".join([headline(layers), *conditions(layers), *coverage_note(layers), f"{stamp(layers)}."])]
    with house_style():
        page = Page((_WIDTH, _height(content)), title, notes, margin=_MARGIN)
        figure = page.figure()
        drawing = MapDrawing(content, page.room)
        _draw(page.axes(figure), drawing, content.view_of(content.whole, page.body - (0, drawing.strip)))
        figure.savefig(target, **options)


def _draw(ax: Axes, drawing: MapDrawing, view: View) -> None:
    labeller = Labeller(drawing.content)
    network = drawing.content.network

    def annotate(pen: Pen, now: View) -> list[Label]:
        layout = labeller.layout(now, ~network.is_site | network.is_landmark)
        if layout.missed > 0.1 * len(layout.labels):  # too crowded: leader lines would only hide the plan
            layout = labeller.layout(now, network.is_landmark)
        draw_labels(pen, layout.labels)
        return layout.labels

    drawing.draw(ax, view, annotate, is_overview=True)
