"""All that the options say of the radios: their ranges, link budgets and masts."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

from georelay.errors import InputError
from georelay.model.environment import BARE, BARE_GROUND_ASSUMED, HIGHEST_HATA_MHZ, IN_WORDS
from georelay.model.metric import Metric
from georelay.model.radio_spec import HIGHEST_MHZ, LOWEST_MHZ, RadioSpec
from georelay.model.units import Units
from georelay.support.messages import Message, by_front_end, compose, keyword

# A dialog has a list of units beside each length, and one of presets.
_SUCH_AS = by_front_end(", such as 250 or 1.5km", qgis="")
_UNITS = by_front_end(": 2 means metres, 2km kilometres", qgis="")
_PRESETS = by_front_end(
    " (`georelay.radios()` lists the presets)", command=" (`georelay radios` lists the presets)", qgis=""
)
_RADIO_FILE = by_front_end(compose("{radio=} file"), qgis="“Radio file”")
_ADD_FREQUENCY = by_front_end(
    compose("Add it in MHz, such as {frequency=868}."), qgis=compose("Set {frequency=} under “Advanced Parameters”.")
)


@dataclass(frozen=True, kw_only=True)
class LinkLimits:
    radio_range: float | None
    relay_range: float | None
    radio: RadioSpec | None
    link_budget: float | None
    frequency: float | None
    environment: str | None = None
    has_land_cover: bool = False
    link_chance: float | None = None
    heights: tuple[float, float, float]  # of the antennas at sites, relays and gateways
    metric: Metric
    units: Units

    def check(self) -> None:
        for name, length in (("radio_range", self.radio_range), ("relay_range", self.relay_range)):
            if length == 0:
                raise InputError(
                    compose(
                        "{option} is 0, so nothing could link. Give the radio's range{such_as}.",
                        option=keyword(name),
                        such_as=_SUCH_AS,
                    )
                )
        if not self.has_budget:
            if self.radio_range is None:
                raise InputError(
                    compose(
                        "Nothing says how far the radios reach. Give {radio_range=}{such_as}; or {radio=}{presets}; "
                        "or {link_budget=} with {frequency=}.",
                        such_as=_SUCH_AS,
                        presets=_PRESETS,
                    )
                )
            self._refuse_what_needs_a_budget()
            return
        if self.frequency is None:
            raise InputError(compose("{link_budget=} needs the radio's frequency. ") + _ADD_FREQUENCY)
        if not LOWEST_MHZ <= self.frequency <= HIGHEST_MHZ:
            raise InputError(
                compose(
                    "{frequency=} is {frequency:g} MHz, but the loss model holds only from 30 MHz to 6 GHz (6000 "
                    "MHz). Check its unit, or plan by {radio_range=} instead of a link budget.",
                    frequency=self.frequency,
                )
            )
        if self.relay_range is not None:
            raise InputError(
                compose(
                    "{relay_range=} does not go with a link budget, which sets how far each link reaches. Drop it, "
                    "and give relays their own figures in a {radio_file}, or their own {relay_height=}.",
                    radio_file=_RADIO_FILE,
                )
            )

    def _refuse_what_needs_a_budget(self) -> None:
        given = {
            "environment": self.environment not in (None, BARE),
            "land_cover": self.has_land_cover,
            "link_chance": self.link_chance is not None,
        }
        for name in filter(given.get, given):
            raise InputError(
                compose(
                    "{option} goes by a link's loss, and a range says nothing of that. Give {radio=}, or "
                    "{link_budget=} with {frequency=}; or drop it.",
                    option=keyword(name),
                )
            )

    @property
    def has_budget(self) -> bool:
        return self.link_budget is not None or self.radio is not None

    @property
    def ranges(self) -> list[list[float]]:
        """The longest link between each two of site, relay and gateway. Infinite where only a budget limits it."""
        with_site = math.inf if self.radio_range is None else self.radio_range
        without = with_site if self.relay_range is None else self.relay_range
        return [[with_site] * 3, [with_site, without, without], [with_site, without, without]]

    @property
    def budgets(self) -> list[list[float]]:
        """The most loss in dB between each two of site, relay and gateway. Infinite where there is no budget."""
        if self.radio is None or self.link_budget is not None:
            return [[self.link_budget or math.inf] * 3] * 3
        radio = replace(self.radio, fade_margin_db=self.fade_margin)
        return [[radio.budget(one, other) for other in radio.devices] for one in radio.devices]

    @property
    def fade_margin(self) -> float:
        """The dB that `budgets` are known to keep in hand."""
        if self.radio is None or self.link_budget is not None or self.link_chance is not None:
            return 0.0
        return self.radio.fade_margin_db

    def margin_for_chance(self, sigma: float) -> float:
        """The dB by which a link must be within its budget to be as likely as was asked."""
        return 0.0 if self.link_chance is None else NormalDist().inv_cdf(self.link_chance) * sigma

    @property
    def is_bare(self) -> bool:
        return self.environment in (None, BARE) and not self.has_land_cover

    @property
    def assumes_bare_ground(self) -> bool:
        """Whether losses are worked out with nothing said of the ground."""
        return self.has_budget and self.environment is None and not self.has_land_cover

    def ground_in_words(self) -> str:
        """What the losses assume to cover the ground. Empty with no budget."""
        if not self.has_budget:
            return ""
        if self.assumes_bare_ground:
            return BARE_GROUND_ASSUMED
        cover = IN_WORDS[self.environment or BARE]
        if self.has_land_cover:
            text = f"Losses go by the land cover, with {cover} in its gaps. Built-up land of no finer class is a town."
        elif self.environment == BARE:
            return "The ground is taken as bare, which real ground seldom is."
        else:
            text = f"Losses are those of {cover} ({self.environment})."
        if self.frequency and self.frequency > HIGHEST_HATA_MHZ:
            text += f" Its formulas are published only up to {HIGHEST_HATA_MHZ:g} MHz."
        return text

    @property
    def doubt_of_the_reach(self) -> Message:
        """What to check where links come out absurdly short."""
        if self.has_budget:
            return compose("Check the link budget, the frequency in MHz, and the unit of any {radio_range=}.")
        return compose("Check the unit of {radio_range=}{units}.", units=_UNITS)

    def in_words(self, *, gateways: bool) -> str:
        """What limits a link: 'a range of 250 m', 'a link budget of 135 dB at 868 MHz'."""
        limits = []
        if self.has_budget:
            count = 3 if gateways else 2
            budgets = sorted(
                {budget for row in self.budgets[:2] for budget in row[:count]}
            )  # no route joins two gateways
            span = f"{budgets[0]:.4g}" if len(budgets) == 1 else f"{budgets[0]:.4g} to {budgets[-1]:.4g}"
            likely = "" if self.link_chance is None else f" (for links at least {self.link_chance * 100:.4g}% likely)"
            limits.append(f"a link budget of {span} dB at {self.frequency:.6g} MHz{likely}")
        if self.radio_range is not None:
            limits.append(f"a range of {self.units.length(self.radio_range)}{self.metric_in_words()}")
        beyond = (
            "" if self.relay_range is None else f" ({self.units.length(self.relay_range)} with no site at either end)"
        )
        return " and ".join(limits) + beyond

    def metric_in_words(self) -> str:
        """What follows a range."""
        return {"3d": " in space", "rectilinear": " along the axes"}.get(self.metric.name, "")
