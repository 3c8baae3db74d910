"""The plot of a comparison. Each combination has a bar's place to itself, so equal costs hide nothing."""

import math
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from georelay.model.comparison import ON_SPOTS, SERVED_BOUND, SHARE, CostTable, Outcome
from georelay.model.varying import value_text
from georelay.report.comparison.panels import COLOURS, Bar, Panels
from georelay.report.comparison.share_chart import SIZE, draw_shares
from georelay.report.print.page import house_style

_MARKS: dict[Outcome, dict[str, Any]] = {
    Outcome.NO_PLAN: {"marker": "X", "color": "#B00020", "label": "No plan exists (proved)"},
    Outcome.NOT_FOUND: {"marker": "$?$", "color": "#B00020", "label": "No plan found, though one may exist"},
    Outcome.REFUSED: {"marker": r"$\oslash$", "color": "0.3", "label": "Options refused"},
    Outcome.NOT_TRIED: {"marker": ".", "color": "0.5", "label": "Not tried"},
}
_MARK_STYLE: dict[str, Any] = {"linestyle": "", "markersize": 9, "markeredgewidth": 0.3}
_ON_SPOTS_STYLE: dict[str, Any] = {"linestyle": "", "marker": "D", "markersize": 5, "color": "black", "mfc": "white"}
_LEFT_OUT_STYLE: dict[str, Any] = {"hatch": "///", "edgecolor": "white", "linewidth": 0}
_MOST_TICKS = 50
_MOST_PIXELS = 6000  # along a PNG's longer side


def write_chart(costs: CostTable, path: Path) -> None:
    size = _size(costs)
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix)
    with house_style():
        figure = plot(costs, Figure(figsize=size))
        figure.savefig(path, format=path.suffix[1:], dpi=min(150, _MOST_PIXELS / max(size)), metadata=undated)


def plot(costs: CostTable, figure: Figure | None) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=_size(costs))
    if costs.has(SERVED_BOUND):
        draw_shares(figure, costs)
    else:
        _draw(figure, Panels(costs))
    return figure


def _size(costs: CostTable) -> tuple[float, float]:
    return SIZE if costs.has(SERVED_BOUND) else Panels(costs).size


def _draw(figure: Figure, panels: Panels) -> None:
    figure.set_layout_engine("constrained")
    dearest = max(row.figures.get("cost", 0) for row in panels.costs.rows)
    for number, (title, bars) in enumerate(panels.bars.items()):
        ax = figure.add_subplot(panels.rows, panels.columns, number + 1)
        ax.set_title(title, fontsize=9)
        _draw_axes(ax, panels, dearest)
        if number % panels.columns == 0:
            ax.set_ylabel("cost (relays)")
        if number + panels.columns >= len(panels.bars):
            ax.set_xlabel(panels.along.heading)
        for bar in bars:
            _draw_bar(ax, bar, panels)
    fixed = [one.in_words(one.values[0]) for one in panels.fixed]
    title = ", ".join([f"Cost against {panels.along.name.replace('_', ' ')}", *fixed])
    if panels.costs.has(SHARE) and not panels.is_crowded:
        title += "\nUnder each cost: the share of the sites that can be expected to have a route"
    if panels.costs.assumes_bare_ground:
        title += "\nBare ground was assumed, which is too hopeful"
    figure.suptitle(title, wrap=True)
    handles = _legend(panels)
    columns = min(len(handles), int(panels.size[0] / 2.4))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def _draw_axes(ax: Axes, panels: Panels, dearest: float) -> None:
    labels = [value_text(value) for value in panels.along.values]
    step = math.ceil(len(labels) / _MOST_TICKS)
    shown = labels[::step]
    letters_that_fit = 11 * (panels.size[0] / panels.columns - 0.7)
    is_tight = len(shown) * (max(map(len, shown)) + 1) > letters_that_fit
    ax.set_xticks(range(0, len(labels), step), shown, rotation=90 if is_tight else 0)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    headroom = 1.25 if panels.costs.has(SHARE) else 1.15  # for the figures
    ax.set_ylim(0, headroom * max(dearest, 1))  # the same in every panel
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=9)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _draw_bar(ax: Axes, bar: Bar, panels: Panels) -> None:
    figures = bar.row.figures
    half = 0.46 * panels.bar_width
    if bar.row.outcome is not Outcome.PLANNED:
        ax.plot(bar.x, 0.05, transform=ax.get_xaxis_transform(), **_MARKS[bar.row.outcome], **_MARK_STYLE)
        return
    ax.bar(bar.x, figures["cost"], 2 * half, color=bar.colour, **(_LEFT_OUT_STYLE if bar.row.unserved else {}))
    ax.hlines(figures["cost_bound"], bar.x - half, bar.x + half, color="black", linewidth=2, clip_on=False)
    if figures.get(ON_SPOTS) is not None:
        ax.plot(bar.x, figures[ON_SPOTS], clip_on=False, zorder=3, **_ON_SPOTS_STYLE)
    if not panels.is_crowded:
        top = (bar.x, figures["cost"])
        ax.annotate(bar.label, top, (0, 4), textcoords="offset points", ha="center", va="bottom", size=8)


def _legend(panels: Panels) -> list[Artist]:
    costs = panels.costs
    coloured = panels.coloured
    names = [coloured.in_words(value) for value in coloured.values] if coloured else ["Cheapest plan found"]
    handles: list[Artist] = [Patch(color=colour, label=name) for name, colour in zip(names, COLOURS, strict=False)]
    if costs.has("cost_bound"):
        handles.append(Line2D([], [], color="black", linewidth=2, label="Lower bound"))
    if costs.has(ON_SPOTS):
        handles.append(Line2D([], [], label="Least on the spots tried", **_ON_SPOTS_STYLE))
    if any(row.unserved for row in costs.rows):
        handles.append(Patch(facecolor="0.6", label="Some sites left out", **_LEFT_OUT_STYLE))
    outcomes = {row.outcome for row in costs.rows}
    return handles + [Line2D([], [], **mark, **_MARK_STYLE) for outcome, mark in _MARKS.items() if outcome in outcomes]
