"""The PDF's side views of the tightest links."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georelay.model.layers import PlanLayers, Profile
from georelay.report.links import signals
from georelay.report.print.page import Page
from georelay.report.print.pen import INK

_PER_PAGE = 4
_RADIO = "#27598c"


def profile_pages(layers: PlanLayers, size: tuple[float, float]) -> Iterator[Figure]:
    if not layers.profiles:
        return
    page = Page(size, "Link profiles", [" ".join(_notes(layers))])
    slot = (page.body[1] - 16) / _PER_PAGE
    views = list(zip(layers.profiles, _verdicts(layers), strict=True))
    mhz = layers.settings.frequency if layers.settings.limits.has_budget else None
    for start in range(0, len(views), _PER_PAGE):
        figure = page.figure()
        key = dict[str, Any]()
        for row, (profile, verdict) in enumerate(views[start : start + _PER_PAGE], start=1):
            ax = page.axes(figure, (page.margin + 44, page.top - 16 - row * slot + 32, page.room - 50, slot - 54))
            draw_profile(ax, profile, mhz)
            label_profile(ax, profile, verdict)
            handles, labels = ax.get_legend_handles_labels()
            key |= dict(zip(labels, handles, strict=True))
        corner = ((page.margin + page.room) / page.width, page.top / page.height)
        figure.legend(key.values(), key, loc="upper right", bbox_to_anchor=corner, ncols=5, fontsize=7.5, frameon=False)
        yield figure


def _notes(layers: PlanLayers) -> list[str]:
    ground = "The ground includes" if layers.dem is not None else "The ground is taken as level but for"
    drawing = f"{ground} the earth's bulge, and heights are exaggerated."
    if layers.settings.limits.has_budget:
        notes = [
            "The link with the least margin comes first.",
            drawing,
            "A link may work although its line is blocked: the loss is modelled as free space plus diffraction, which "
            "grows as obstacles fill the first Fresnel zone, plus what covers the ground. It can be off by 10 dB or "
            "more.",
        ]
        notes.append(layers.limits.ground_in_words())
        if layers.calibration is not None and layers.calibration.correction is not None:
            notes.append("These losses include the fit to the readings.")
    else:
        notes = [
            "The tightest link comes first.",
            "What it has to spare is the least between the masts, leaving out ground that only falls away from them.",
            drawing,
            "This is geometry and line of sight, not a propagation model.",
        ]
    if layers.measured is not None:
        notes.append("Links that have a reading are not drawn.")
    return notes


def _verdicts(layers: PlanLayers) -> list[str]:
    """For each profile, what makes it tight."""
    if not layers.settings.limits.has_budget:
        return [f"{math.floor(profile.clearance * 100) / 100:,.2f} m to spare" for profile in layers.profiles]
    pairs = map(frozenset, zip(layers.links["from_node"], layers.links["to_node"], strict=True))
    by_pair = dict(zip(pairs, signals(layers), strict=True))
    return [by_pair[frozenset((one.from_node, one.to_node))].in_words(with_loss=True) for one in layers.profiles]


def draw_profile(ax: Axes, profile: Profile, mhz: float | None) -> None:
    """With `mhz`, the link is judged by its loss, and the whole first Fresnel zone is drawn."""
    distance = profile.distance
    ground = profile.ground
    sight = profile.sight
    top = ground + profile.clutter
    radius = np.zeros(len(distance)) if mhz is None else profile.fresnel_radius(mhz)
    floor = sight - profile.fresnel - radius
    low = np.nanmin([ground, floor])
    trees = ground if profile.canopy is None else ground + profile.canopy
    high = np.nanmax([top, trees, sight + radius])
    pad = max(1.0, (high - low) / 10)
    ax.fill_between(
        distance, low - pad, ground, facecolor="#d5d9de", edgecolor="#555555", linewidth=0.6, label="Ground"
    )
    if profile.clutter.any():
        ax.fill_between(distance, ground, top, facecolor="#b9a77c", linewidth=0, zorder=0.9, label="Clutter")
    if profile.canopy is not None:
        ax.fill_between(
            distance, ground, trees, facecolor="#cfe3c4", linewidth=0, zorder=0.8, label="Woods, as modelled"
        )
    ax.plot(distance, sight, color=_RADIO, linewidth=1.1, label="Line of sight" if mhz is None else "Direct line")
    if mhz is not None:
        ax.plot(distance, floor, color=_RADIO, linewidth=0.7, linestyle="--", label="First Fresnel zone")
        ax.plot(distance, sight + radius, color=_RADIO, linewidth=0.7, linestyle="--")
    elif profile.fresnel.any():
        ax.plot(distance, floor, color=_RADIO, linewidth=0.8, linestyle="--", label="60% of the Fresnel zone")
    ax.vlines(distance[[0, -1]], ground[[0, -1]], sight[[0, -1]], color=INK, linewidth=1.6)
    ax.set_ylim(low - pad, high + pad)
    ax.margins(x=0.01)


def label_profile(ax: Axes, profile: Profile, verdict: str) -> None:
    ax.tick_params(labelsize=7)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.set_ylabel("Height, m", fontsize=7.5)
    ax.set_xlabel(f"Distance from {profile.from_node}, m", fontsize=7.5, parse_math=False)
    title = f"{profile.from_node} to {profile.to_node}: {profile.distance[-1]:,.0f} m long, {verdict}"
    ax.set_title(title, fontsize=8.5, fontweight="bold", loc="left", parse_math=False)
