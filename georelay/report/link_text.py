"""One link in plain words."""

import math

from georelay.model.environment import IN_WORDS
from georelay.model.link_facts import TALLEST_MAST, End, LinkFacts
from georelay.model.reliability import percent
from georelay.report.links import rounded_down
from georelay.support.messages import Message, Words, compose, joined

_OBSTRUCTIONS = {"terrain": "the ground", "clutter": "clutter", "bulge": "the bulge of the earth"}
_CAUSES = {
    "free space": "in free space",
    "ground": "from the ground",
    "environment": "from what covers it",
    "clutter": "from clutter",
    "correction": "from the fit to the readings",
}


def summary(facts: LinkFacts) -> Message:
    lines: list[Words] = [verdict(facts), *(_end(facts, end) for end in (facts.start, facts.end)), *details(facts)]
    return joined("\n", [*lines, *facts.notes])


def verdict(facts: LinkFacts) -> Message:
    length = _length(facts, facts.length)
    ends = compose("{start} and {end}, {length} apart,", start=facts.start.node, end=facts.end.node, length=length)
    if facts.shortfall is not None:
        return ends + f" do not link: the path {facts.shortfall.in_words(facts.limits.units)}."
    return ends + f" link{_to_spare(facts)}."


def _to_spare(facts: LinkFacts) -> str:
    if facts.margin is not None and facts.margin >= 0:
        return f", with {rounded_down(facts.margin, 1)} dB to spare"
    if facts.is_measured:
        return ", as was found in the field"
    if facts.given_range is None:
        return ""
    return f", with {_length(facts, max(0.0, facts.given_range - facts.length))} of the range to spare"


def details(facts: LinkFacts) -> list[str]:
    lines = [_loss(facts), _chance(facts), _obstruction(facts), _cover(facts), _mending(facts), _assumed(facts)]
    if facts.calibration is not None:
        lines.append(facts.calibration.in_words())
    return [line for line in lines if line]


def _end(facts: LinkFacts, end: End) -> str:
    text = f"{end.node.name} is a {end.device} at {_place(facts, end.position)}"
    if facts.budget is not None or facts.clearance is not None:
        text += f", with its antenna {facts.limits.units.length(end.mast)} up"
    if end.level is not None:
        text += f". Expect {math.floor(end.level)} dBm there; it hears down to {end.least_level:g} dBm"
    return f"{text}."


def _loss(facts: LinkFacts) -> str:
    if facts.loss is None:
        return ""
    budget = f"The budget is {facts.budget:.4g} dB at {facts.limits.frequency:g} MHz"
    if not facts.loss_parts:
        return f"{budget}, and the loss was measured at {facts.loss:.1f} dB."
    modelled = sum(facts.loss_parts.values())
    parts = ", ".join(f"{loss:.0f} {_CAUSES[cause]}" for cause, loss in facts.loss_parts.items() if round(loss))
    if math.isclose(modelled, facts.loss):
        return f"{budget}, and the loss {facts.loss:.1f} dB: {parts}."
    return f"{budget}, and the loss was measured at {facts.loss:.1f} dB. The model has {modelled:.1f} dB: {parts}."


def _chance(facts: LinkFacts) -> str:
    if facts.chance is None or facts.is_measured or facts.limits.assumes_bare_ground:
        return ""
    chance = "under 1%" if facts.chance < 0.01 else percent(facts.chance)
    text = f"The chance that the two hear each other is {chance}"
    if facts.limits.fade_margin:
        return f"{text}, counting the fade margin of {facts.limits.fade_margin:g} dB that the budget keeps in hand."
    return f"{text}."


def _obstruction(facts: LinkFacts) -> str:
    found = facts.obstruction
    if found is None:
        return "" if facts.clearance is None else "Nothing in the elevation model or the clutter is in the way."
    what = _OBSTRUCTIONS[found.kind]
    where = f"{_length(facts, found.distance)} from {facts.start.node.name} ({_place(facts, found.position)})"
    gap = _length(facts, round(abs(found.above_line), 1))
    if found.above_line > 0:
        return f"In the way is {what}, {where}: it stands {gap} above the line."
    return f"The line is clear, but {what} comes within {gap} of it, into the Fresnel zone, {where}."


def _cover(facts: LinkFacts) -> str:
    shares = [f"{share:.0%} {IN_WORDS[name]}" for name, share in facts.cover.items() if share >= 0.005]
    return f"Along the way: {', '.join(shares)}.".replace("% a ", "% ") if shares else ""


def _mending(facts: LinkFacts) -> str:
    shortfall = facts.shortfall
    if shortfall is None or shortfall.is_measured or shortfall.is_over_unknown_ground:
        return ""
    if shortfall.too_long:
        return "No mast mends a link that is beyond the range."
    length = facts.limits.units.length
    masts = {facts.start.node.name: facts.start.mending_mast, facts.end.node.name: facts.end.mending_mast}
    ways = [f"{length(mast)} at {name}" for name, mast in masts.items() if mast is not None]
    if facts.mending_masts is not None and facts.mending_masts not in masts.values():
        ways.append(f"{length(facts.mending_masts)} at both")
    if not ways:
        return f"No masts of up to {length(TALLEST_MAST)} mend it."
    return f"It would link with a mast of {', or '.join(ways)}."


def _assumed(facts: LinkFacts) -> str:
    if facts.budget is None:
        return ""
    ground = facts.limits.ground_in_words()
    return ground if facts.has_terrain else f"{ground} With no elevation model, the ground is taken as level."


def _length(facts: LinkFacts, length: float) -> str:
    return facts.limits.units.rough_length(length)


def _place(facts: LinkFacts, position: tuple[float, float]) -> str:
    x, y = position
    return f"x {x:.7g}, y {y:.7g}" if facts.limits.units.planar else f"latitude {y:.5f}, longitude {x:.5f}"
