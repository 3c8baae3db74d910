"""The result of judging one link."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from georelay.io.write.single_files import write_profile
from georelay.model.link_facts import End, LinkFacts
from georelay.model.option_types import truth
from georelay.report import link_text
from georelay.support.messages import Wording, Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Link:
    """True when its two ends link, as `plan` and `check` would judge them. `link` makes it."""

    def __init__(self, facts: LinkFacts, input_paths: Iterable[Path]) -> None:
        self._facts = facts
        self._input_paths = tuple(input_paths)

    def __bool__(self) -> bool:
        return self.ok

    @property
    def ok(self) -> bool:
        return self._facts.shortfall is None

    @property
    def length_m(self) -> float:
        return self._facts.length

    @property
    def loss_db(self) -> float | None:
        """As measured, or else by the model. None with no budget, and over ground of unknown height."""
        return self._facts.loss

    @property
    def margin_db(self) -> float | None:
        """The budget less the loss, which is negative for a link that is too weak."""
        return self._facts.margin

    @property
    def chance(self) -> float | None:
        """From 0 to 1: that the real loss is within the budget plus the fade margin. None with no budget."""
        return self._facts.chance

    @property
    def level_dbm(self) -> float | None:
        """To expect at the second end from the first. None unless a `radio` says what is sent."""
        return self._facts.end.level

    def to_dict(self, *, wording: Callable[[Words], object] = str) -> dict[str, Any]:
        """The figures of the link, as `--json` prints them."""
        facts = self._facts
        limits = facts.limits
        return {
            "ok": self.ok,
            "from": _end_figures(facts.start),
            "to": _end_figures(facts.end),
            "length_m": self.length_m,
            "range": facts.given_range,
            "radio": None if limits.radio is None else limits.radio.name,
            "link_budget": facts.budget,
            "frequency": limits.frequency,
            "environment": limits.environment,
            "bare_ground_assumed": limits.assumes_bare_ground,
            "loss_db": self.loss_db,
            "loss_parts_db": {cause.replace(" ", "_"): loss for cause, loss in facts.loss_parts.items()},
            "margin_db": self.margin_db,
            "chance": self.chance,
            "level_dbm": self.level_dbm,
            "clearance_m": facts.clearance,
            "measured": facts.is_measured,
            "shortfall": None if facts.shortfall is None else facts.shortfall.to_dict(),
            "obstruction": self._obstruction_figures(),
            "cover": dict(facts.cover),
            "least_masts_m": facts.mending_masts,
            "notes": [wording(note) for note in facts.notes],
        }

    def _obstruction_figures(self) -> dict[str, Any] | None:
        found = self._facts.obstruction
        if found is None:
            return None
        return {
            "kind": found.kind,
            "distance_m": found.distance,
            "position": list(found.position),
            "above_line_m": found.above_line,
        }

    def summary(self, *, wording: Wording = str) -> str:
        return wording(link_text.summary(self._facts))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the side view."""
        from georelay.report.print import one_link

        return one_link.plot(self._facts, ax)

    def write(self, *paths: str | os.PathLike[str], overwrite: bool = False) -> list[Path]:
        """Draw the side view under the summary, as .png, .svg or .pdf: to all of the paths or none."""
        return write_profile(self._facts, paths, overwrite=truth(overwrite, "overwrite"), inputs=self._input_paths)

    def __repr__(self) -> str:
        return f"<Link: {link_text.verdict(self._facts)}>"


def _end_figures(end: End) -> dict[str, Any]:
    return {
        "node": end.node.name,
        "label": end.node.label,
        "device": end.device,
        "position": list(end.position),
        "antenna_m": end.mast,
        "level_dbm": end.level,
        "sensitivity_dbm": end.least_level,
        "least_mast_m": end.mending_mast,
    }
