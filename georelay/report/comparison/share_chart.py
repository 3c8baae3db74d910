"""The plot of a comparison under a cap on cost: the share served, with a line for each choice of the other options."""

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from georelay.model.comparison import SERVED, SERVED_BOUND, CostTable, Row, combination_in_words
from georelay.model.service import percent
from georelay.model.varying import Varied, value_text
from georelay.report.comparison.panels import COLOURS

SIZE = (7.5, 4.9)  # inches
_MARKERS = "osD^vPX"  # more of them than of colours, so that few lines are alike
_MOST_LABELLED = 16  # points


def draw_shares(figure: Figure, costs: CostTable) -> None:
    figure.set_layout_engine("constrained")
    ax = figure.add_subplot()
    changing = [one for one in costs.varied if len(one.values) > 1] or list(costs.varied)
    along = next((one for one in changing if one.option.name == "max_cost"), changing[0])
    others = tuple(one for one in costs.varied if one is not along)
    lines: dict[str, list[Row]] = {}
    for row in costs.rows:
        values = tuple(value for one, value in zip(costs.varied, row.values, strict=True) if one is not along)
        lines.setdefault(combination_in_words(others, values) or "Best plan found", []).append(row)
    _draw_axes(ax, along)
    for (name, rows), colour, marker in zip(lines.items(), cycle(COLOURS[4:] + COLOURS[:4]), cycle(_MARKERS)):
        points = sorted(((_place(along, costs, row), row) for row in rows if row.figures), key=lambda pair: pair[0])
        xs = [x for x, _ in points]
        shares = [row.figures[SERVED] for _, row in points]
        ax.plot(xs, shares, color=colour, marker=marker, label=name, clip_on=False)
        ax.plot(xs, [_bound(row) for _, row in points], color=colour, linestyle=":", linewidth=1)
        for x, share in zip(xs, shares, strict=True) if len(costs.rows) <= _MOST_LABELLED else ():
            ax.annotate(percent(share), (x, share), (6, -11), textcoords="offset points", size=8)
    handles = ax.get_legend_handles_labels()[0]
    if any(row.figures and _bound(row) < 1 for row in costs.rows):
        handles.append(Line2D([], [], color="black", linestyle=":", linewidth=1, label="No plan serves more"))
    if missing := [_place(along, costs, row) for row in costs.rows if not row.figures]:
        handles += ax.plot(missing, [0.03] * len(missing), "X", color="#B00020", label="No plan: see the table")
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 3), frameon=False, fontsize=9)
    title = f"Share served against {'cost' if _is_by_cost(along) else along.name.replace('_', ' ')}"
    if costs.assumes_bare_ground:
        title += "\nBare ground was assumed, which is too hopeful"
    figure.suptitle(title)


def _is_by_cost(along: Varied) -> bool:
    return along.option.name == "max_cost"


def _place(along: Varied, costs: CostTable, row: Row) -> float:
    """A plan with no cap stands at what it costs."""
    value = row.values[costs.varied.index(along)]
    if not _is_by_cost(along):
        return along.values.index(value)
    return float(row.figures.get("cost", 0) if value is None else value)


def _bound(row: Row) -> float:
    return float(row.figures.get(SERVED_BOUND) or 1.0)


def _draw_axes(ax: Axes, along: Varied) -> None:
    if _is_by_cost(along):
        ax.set_xlabel("most to spend (relays)")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    else:
        ax.set_xlabel(along.heading)
        ax.set_xticks(range(len(along.values)), [value_text(value) for value in along.values])
    ax.margins(x=0.07)
    ax.set_ylabel("served")
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
