"""The side view of one link, as a picture of its own."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from georelay.errors import InputError
from georelay.model.layers import Profile
from georelay.model.link_facts import LinkFacts
from georelay.report.link_text import summary
from georelay.report.links import rounded_down
from georelay.report.print import fonts
from georelay.report.print.page import Page, house_style
from georelay.report.print.pen import INK
from georelay.report.print.profiles import draw_profile, label_profile
from georelay.report.values import one_line
from georelay.support.messages import compose

_SIZE = (720.0, 460.0)  # points
_MARGIN = 14.0
_AXIS_ROOM = (44.0, 32.0)  # left of the axes and below them
_TITLE_ROOM = 22.0
_MARK = "#b3200e"


def write(facts: LinkFacts, path: Path) -> None:
    profile = _profile(facts)
    lines = [one_line(line) for line in str(summary(facts)).splitlines()]
    fonts.warn_of_undrawable(lines)
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix)
    with house_style():
        page = Page(_SIZE, one_line(f"{profile.from_node} to {profile.to_node}"), lines, margin=_MARGIN)
        figure = page.figure()
        corner = _MARGIN + np.array(_AXIS_ROOM)
        plot(facts, page.axes(figure, (*corner, *(page.body - _AXIS_ROOM - (0, _TITLE_ROOM)))))
        figure.savefig(path, format=path.suffix[1:], dpi=200, metadata=undated)


def plot(facts: LinkFacts, ax: Axes | None) -> Axes:
    profile = _profile(facts)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(_SIZE[0] / 72, 4), layout="constrained").add_subplot()
    draw_profile(ax, profile, facts.limits.frequency if facts.limits.has_budget else None)
    verdict = "links" if facts.shortfall is None else "does not link"
    if facts.margin is not None:
        verdict += f", margin {rounded_down(facts.margin, 1)} dB"
    label_profile(ax, profile, verdict)
    if (found := facts.obstruction) is not None:
        top = np.interp(found.distance, profile.distance, profile.sight) + found.above_line
        label = "Most in the way" if found.above_line > 0 else "Nearest to the line"
        ax.plot(found.distance, top, linestyle="", marker="x", markeredgewidth=1.6, color=_MARK, label=label)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (high - low) / 10)  # room for the legend
    ax.legend(loc="upper center", ncols=6, fontsize=7.5, frameon=False, labelcolor=INK)
    return ax


def _profile(facts: LinkFacts) -> Profile:
    if facts.profile is None:
        raise InputError(compose("Only a link between two places, with {metric=2d}, has a profile to draw."))
    if not np.isfinite(facts.profile.sight).all():
        raise InputError(
            compose(
                "The elevation model lacks heights along this link, so it has no profile. Give a {dem=} that covers "
                "it, or {nodata_height=}."
            )
        )
    return facts.profile
