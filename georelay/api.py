"""The public functions. Their keywords are the declared options, spelled out so that an editor can complete them."""

import os
from collections.abc import Sequence
from typing import Any

from georelay.model.inputs import Source
from georelay.model.settings import Length, Settings
from georelay.results.check import Check
from georelay.results.plan import Plan
from georelay.steps.checking import check_network
from georelay.steps.loading import load_plan
from georelay.steps.planning import make_plan
from georelay.steps.reading import Reader
from georelay.support.progress import Progress, Watch


def plan(
    sites: Source,
    *,
    radio_range: Length,
    zones: Source | Sequence[Source] | None = None,
    k: int = 2,
    connectivity: str = "vertex",
    full: bool = False,
    gateways: Source | None = None,
    gateways_fail: bool = False,
    max_hops: int | None = None,
    no_forwarding: bool = False,
    forwarding_column: str | None = None,
    gateway_cost: float | None = None,
    gateway_candidates: Source | None = None,
    cost_column: str | None = None,
    skip_unreachable: bool = False,
    clearance: Length = 0,
    tolerance: Length = 0,
    existing: Source | None = None,
    area: Source | None = None,
    candidates: Source | None = None,
    separation: Length = 0,
    dem: str | os.PathLike[str] | None = None,
    site_height: Length = 2,
    relay_height: Length = 2,
    frequency: float | None = None,
    method: str = "best",
    effort: str = "normal",
    time_limit: float | None = None,
    seed: int = 0,
    all_links: bool = False,
    planar: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> Plan:
    """Place the fewest relays that keep every site joined to a gateway, or to every other, after k - 1 failures.

    Layers are paths, GeoDataFrames or fiona collections; `zones` may be a list of them. Lengths are metres, or
    text with a unit ("1.5km"). `reading` takes the options that settle doubts about input files: crs, engine,
    layer, zones_layer, existing_layer, area_layer, candidates_layer, gateways_layer, gateway_candidates_layer,
    x_column, y_column, wkt_column, encoding and decimal.

    Raises InputError for bad input, and NoPlanError where no plan exists or none was found.
    """
    given = dict(locals())
    settings = Settings.parse(**given)
    return make_plan(Reader(settings, given, reading), settings, Watch(progress, settings.time_limit))


def check(
    sites: Source,
    *,
    radio_range: Length,
    relays: Source | None = None,
    zones: Source | Sequence[Source] | None = None,
    k: int = 2,
    connectivity: str = "vertex",
    full: bool = False,
    gateways: Source | None = None,
    gateways_fail: bool = False,
    max_hops: int | None = None,
    no_forwarding: bool = False,
    forwarding_column: str | None = None,
    gateway_cost: float | None = None,
    gateway_candidates: Source | None = None,
    cost_column: str | None = None,
    skip_unreachable: bool = False,
    clearance: Length = 0,
    tolerance: Length = 0,
    existing: Source | None = None,
    area: Source | None = None,
    candidates: Source | None = None,
    separation: Length = 0,
    dem: str | os.PathLike[str] | None = None,
    site_height: Length = 2,
    relay_height: Length = 2,
    frequency: float | None = None,
    all_links: bool = False,
    planar: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> Check:
    """Find a network's real connectivity, a smallest set whose failure parts it, and any misplaced relay.

    Links are worked out from the positions. The options are those of `plan`, and `relays_layer`. A relay whose
    `status` is "existing" may stand anywhere. Where `sites` is a saved plan, its relays, zones and gateways are
    the defaults.
    """
    given = dict(locals())
    settings = Settings.parse(**given)
    return check_network(Reader(settings, given, reading), settings, Watch(progress))


def load(path: str | os.PathLike[str], *, engine: str = "pyogrio", progress: Progress | None = None) -> Plan:
    """Open a saved plan, hand edits and all. It is checked again, and its links and slack are worked out anew.

    Raises ShortfallError if it no longer meets the requirement that it was made for.
    """
    return load_plan(path, engine, Watch(progress))
