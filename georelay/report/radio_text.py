"""What a plan assumes of its radios, masts and ground, in plain words."""

from georelay.errors import counted, name_some
from georelay.model.layers import PlanLayers
from georelay.report.links import WEAK_MARGIN, figures, rounded_down, weak_rows
from georelay.report.values import one_line

_MODEL_ERROR = "Modelled loss can be off by 10 dB or more, so try the tight links before building."
_WEAK_NAMED = 3


def link_limit(layers: PlanLayers) -> str:
    """'Range 250 m.', or 'Planned for a link budget of 135 dB at 868 MHz.'"""
    settings = layers.settings
    if settings.radio_range is not None and settings.relay_range is None and not settings.limits.has_budget:
        return f"Range {settings.units.length(settings.radio_range)}{settings.limits.metric_in_words()}."
    return f"Planned for {settings.limits.in_words(gateways=layers.gateways is not None)}."


def radio_conditions(layers: PlanLayers) -> list[str]:
    lines = [_radio(layers), _antennas(layers), _fresnel(layers), _obstacles(layers)]
    lines += [layers.limits.ground_in_words(), _readings(layers)]
    lines += layers.settings.nodata_in_words()
    if layers.settings.limits.has_budget:
        lines += [_margins(layers), _chances(layers)]
    return [line for line in lines if line]


def _radio(layers: PlanLayers) -> str:
    radio = layers.settings.radio
    if radio is None:
        return ""
    text = f'The radio is "{one_line(radio.name)}"'
    if layers.settings.link_chance is not None:
        return f"{text}, with the least chance of a link in place of its fade margin."
    if layers.settings.link_budget is not None:  # it replaces the radio's own, and so its fade margin
        return f"{text}, with the link budget given separately."
    return f"{text}, with a fade margin of {radio.fade_margin_db:g} dB already taken off the budget."


def _antennas(layers: PlanLayers) -> str:
    settings = layers.settings
    if layers.dem is None and not layers.lists_antennas:
        return ""
    site, relay, gateway = map(settings.units.length, settings.limits.heights)
    if layers.gateways is None:
        masts = "relays"
    else:
        masts = "relays and gateways," if gateway == relay else f"relays, {gateway} at gateways"
    heights = f"{relay} above the ground at {masts} and {site} at sites"
    if settings.height_column is not None:
        return f'Each antenna is as high as the column "{one_line(settings.height_column)}" says, or else {heights}.'
    return f"{'Losses' if settings.limits.has_budget else 'Sight lines'} assume antennas {heights}."


def _fresnel(layers: PlanLayers) -> str:
    settings = layers.settings
    if settings.frequency is None or settings.limits.has_budget or not layers.lists_antennas:
        return ""
    return f"Sight lines keep 60% of the first Fresnel zone clear at {settings.frequency:g} MHz."


def _obstacles(layers: PlanLayers) -> str:
    if layers.has_clutter:
        column = layers.settings.clutter_column
        source = "their tags" if column is None else f'the column "{one_line(column)}"'
        if layers.clutter_raster is not None:
            source = "a raster"
        ground = "level ground" if layers.dem is None else "the terrain"
        return f"Clutter (trees and buildings) stands on {ground}, with heights from {source}."
    if not layers.settings.limits.has_budget:
        return ""
    if not layers.limits.is_bare:
        return "The ground is taken as level." if layers.dem is None else "The terrain counts."
    if layers.dem is None:
        return "The ground is taken as level, with no trees or buildings."
    return "The terrain counts, but no trees or buildings are added to it."


def _chances(layers: PlanLayers) -> str:
    reliability = layers.shown_reliability
    if reliability is None or layers.sites.empty:
        return _MODEL_ERROR
    return one_line(reliability.share_in_words(layers.requirement))


def _readings(layers: PlanLayers) -> str:
    if layers.measured is None:
        return ""
    lines = [] if layers.calibration is None else [layers.calibration.in_words()]
    if layers.settings.radio_range is not None:
        lines.append("A link that was found to work may be longer than the range.")
    return " ".join(lines)


def _margins(layers: PlanLayers) -> str:
    links = layers.links
    margins = figures(layers, "margin_db")
    rows = weak_rows(layers)
    if not len(rows):
        return ""
    names = [f"{one_line(a)} to {one_line(b)}" for a, b in links[["from_node", "to_node"]].to_numpy()[rows]]
    names[0] += f" ({rounded_down(margins[rows[0]], 1)} dB)"
    return (
        f"{counted(len(rows), 'link')} of {len(links):,} {'is' if len(rows) == 1 else 'are'} weak, "
        f"with under {WEAK_MARGIN:g} dB of margin: {name_some(names, _WEAK_NAMED)}."
    )


def radio_notes(layers: PlanLayers) -> list[str]:
    """How far slack and margins can be trusted."""
    return [*_slack_notes(layers), *margin_notes(layers)]


def _slack_notes(layers: PlanLayers) -> list[str]:
    if layers.settings.limits.has_budget:
        covers = "Slack keeps the modelled loss within the budget"
        if layers.dem is not None and not layers.limits.is_bare:
            covers += "; two terms of that loss are sampled round each end, and the rest is proved"
        elif layers.dem is not None:
            covers += "; one smaller term of that loss is sampled at 16 bearings round each end, and the rest is proved"
    elif layers.dem is not None or layers.has_clutter:
        covers = "Slack is proved for both range and sight"
    else:
        return []
    notes = [f"{covers}.", "It holds for the model and the data given, and the real ground may differ."]
    if layers.settings.all_links:
        notes.append("It protects the links that the plan needs, not all that are listed.")
    return notes


def margin_notes(layers: PlanLayers) -> list[str]:
    notes = []
    if layers.settings.limits.has_budget:
        notes.append(
            "Margin is the link budget less the loss, with both ends on their marks; moving within slack may use it up."
        )
        if layers.shown_reliability is not None:
            notes.append("A link's chance is that of its real loss there being within the budget plus any fade margin.")
        if layers.measured is not None:
            notes.append(
                "A measured link has the loss that was read. One that was only found to work has the model's figures, "
                "or none where the model rules it out."
            )
    return notes


def quoted_names(layers: PlanLayers) -> list[str]:
    """The user's own words among these sentences."""
    settings = layers.settings
    radio = None if settings.radio is None else settings.radio.name
    return [name for name in (radio, settings.height_column, settings.clutter_column) if name]
