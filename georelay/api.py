"""The public functions. Their keywords are the declared options, spelled out so that an editor can complete them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pandas import DataFrame

from georelay.inputs.reader import Reader, read_settings
from georelay.io.read.radio import preset_text
from georelay.model.inputs import Source, Sources
from georelay.model.option_types import default
from georelay.model.settings import Length
from georelay.results.check import Check
from georelay.results.comparison import Comparison
from georelay.results.link import Link
from georelay.results.plan import Plan
from georelay.saved.opened import goes_by_its_record, has_as_built
from georelay.support.progress import Progress, Watch
from georelay.workflows.check import check_network, check_saved_plan, with_saved_metric
from georelay.workflows.compare import compare_plans
from georelay.workflows.list_radios import list_radios


def plan(
    sites: Source | None = None,
    *,
    radio_range: Length | None = None,
    radio: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    zones: Sources | None = None,
    k: int = default(2),
    connectivity: str = default("vertex"),
    full: bool = default(False),
    gateways: Sources | None = None,
    gateways_fail: bool = default(False),
    max_hops: int | None = None,
    no_forwarding: bool = default(False),
    forwarding_column: str | None = None,
    gateway_cost: float | None = None,
    gateway_candidates: Sources | None = None,
    gateway_cost_column: str | None = None,
    cost_column: str | None = None,
    cover: Sources | None = None,
    max_cost: float | None = None,
    serve: float | str | None = None,
    weight_column: str | None = None,
    relay_load: int | None = None,
    gateway_load: int | None = None,
    skip_unreachable: bool = default(False),
    clearance: Length = default(0),
    tolerance: Length = default(0),
    existing: Sources | None = None,
    area: Sources | None = None,
    candidates: Sources | None = None,
    separation: Length = default(0),
    dem: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    nodata_height: Length | None = None,
    clutter: Sources | None = None,
    clutter_column: str | None = None,
    environment: str | None = None,
    land_cover: Sources | None = None,
    land_cover_column: str | None = None,
    link_chance: float | str | None = None,
    link_budget: float | None = None,
    frequency: float | None = None,
    relay_range: Length | None = None,
    site_height: Length = default(2),
    relay_height: Length = default(2),
    gateway_height: Length | None = None,
    height_column: str | None = None,
    measured: Sources | None = None,
    context: Sources | None = None,
    as_built: Sources | None = None,
    metric: str = default("2d"),
    method: str = default("best"),
    effort: str = default("normal"),
    time_limit: float | None = None,
    seed: int = default(0),
    all_links: bool = default(False),
    planar: bool = default(False),
    progress: Progress | None = None,
    **reading: Any,
) -> Plan:
    """Place the fewest relays that keep every site joined to a gateway, or to every other, after k - 1 failures.

    Links are limited by `radio_range`, by `radio` (a preset's name, a TOML file or its table as a dict), or by
    `link_budget` with `frequency`. `measured` is a table's path or a DataFrame. `metric` is "2d", "3d" or
    "rectilinear".

    Layers are paths, GeoDataFrames or fiona collections, and `dem` is a raster or a folder of tiles. `dem="copernicus"`
    and `land_cover="worldcover"` download what is needed. Every input but `sites` may be a list.
    Lengths are metres, or text with a unit ("1.5km"). `reading` takes the options that settle
    doubts about input files: crs, engine, layer, zones_layer, existing_layer, area_layer, candidates_layer,
    gateways_layer, gateway_candidates_layer, cover_layer, clutter_layer, land_cover_layer, context_layer,
    as_built_layer, x_column, y_column, z_column, wkt_column, axis_order, encoding, decimal and closed_lines.

    `cover` is ground on which a device must be served too, and makes `sites` optional. `max_cost` serves as much as
    that buys, and `serve` ("95%" or 0.95) serves that share at the least cost.

    `context` is drawn under the maps. With `as_built`, `sites` is a saved plan, which is repaired round what was built.

    Raises InputError for bad input, and NoPlanError where no plan exists or none was found.
    """
    given = dict(locals())
    from georelay.workflows.plan import make_plan  # `check` need not wait for the solver's imports

    if has_as_built(given):
        from georelay.workflows.repair import repair_plan  # only a repair waits for networkx

        return repair_plan(given, reading, progress)
    settings = read_settings(given)
    return make_plan(Reader(settings, given, reading), settings, Watch(progress, settings.time_limit))


def check(
    sites: Source | None = None,
    *,
    radio_range: Length | None = None,
    radio: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    relays: Sources | None = None,
    zones: Sources | None = None,
    k: int = default(2),
    connectivity: str = default("vertex"),
    full: bool = default(False),
    gateways: Sources | None = None,
    gateways_fail: bool = default(False),
    max_hops: int | None = None,
    no_forwarding: bool = default(False),
    forwarding_column: str | None = None,
    gateway_cost: float | None = None,
    gateway_candidates: Sources | None = None,
    gateway_cost_column: str | None = None,
    cost_column: str | None = None,
    cover: Sources | None = None,
    max_cost: float | None = None,
    serve: float | str | None = None,
    weight_column: str | None = None,
    relay_load: int | None = None,
    gateway_load: int | None = None,
    skip_unreachable: bool = default(False),
    clearance: Length = default(0),
    tolerance: Length = default(0),
    existing: Sources | None = None,
    area: Sources | None = None,
    candidates: Sources | None = None,
    separation: Length = default(0),
    dem: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    nodata_height: Length | None = None,
    clutter: Sources | None = None,
    clutter_column: str | None = None,
    environment: str | None = None,
    land_cover: Sources | None = None,
    land_cover_column: str | None = None,
    link_chance: float | str | None = None,
    link_budget: float | None = None,
    frequency: float | None = None,
    relay_range: Length | None = None,
    site_height: Length = default(2),
    relay_height: Length = default(2),
    gateway_height: Length | None = None,
    height_column: str | None = None,
    measured: Sources | None = None,
    as_built: Sources | None = None,
    metric: str = default("2d"),
    all_links: bool = default(False),
    planar: bool = default(False),
    progress: Progress | None = None,
    **reading: Any,
) -> Check:
    """Find a network's real connectivity, a smallest set whose failure parts it, and any misplaced relay.

    Links are worked out from the positions. The options are those of `plan`, and `relays_layer`. A relay whose
    `status` is "existing" may stand anywhere. Where `sites` is a saved plan, its relays, zones, gateways and
    metric are the defaults; with no range, radio or link budget, so is all else that it recorded.
    `as_built` says where its relays were built.
    """
    given = dict(locals())
    if goes_by_its_record(given):
        return check_saved_plan(given, reading, Watch(progress))
    settings = read_settings(with_saved_metric(given))
    return check_network(Reader(settings, given, reading), settings, Watch(progress))


def link(
    start: Any,
    end: Any,
    nodes: Source | None = None,
    *,
    radio_range: Length | None = None,
    radio: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    environment: str | None = None,
    land_cover: Sources | None = None,
    land_cover_column: str | None = None,
    dem: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    nodata_height: Length | None = None,
    clutter: Sources | None = None,
    clutter_column: str | None = None,
    link_chance: float | str | None = None,
    link_budget: float | None = None,
    frequency: float | None = None,
    relay_range: Length | None = None,
    site_height: Length = default(2),
    relay_height: Length = default(2),
    gateway_height: Length | None = None,
    height_column: str | None = None,
    relays: Sources | None = None,
    gateways: Sources | None = None,
    measured: Sources | None = None,
    metric: str = default("2d"),
    planar: bool = default(False),
    progress: Progress | None = None,
    **reading: Any,
) -> Link:
    """Say whether two ends link, by how much, what is in the way, and the least mast that would mend it.

    An end is a position or a name. A position is (longitude, latitude), or (x, y) in `crs`; the first is a site and
    the second a relay. A name is that of a node in `nodes`, `relays` or `gateways`. `nodes` is a layer of sites, or a
    saved plan, whose options are then the defaults. The options are those of `plan`.

        georelay.link((15.0, 50.0), (15.02, 50.0), radio="lorawan-eu868", environment="rural").margin_db
    """
    given = dict(locals(), sites=nodes)
    from georelay.workflows.link import judge_link

    return judge_link((start, end), given, reading, Watch(progress))


def load(
    path: str | os.PathLike[str],
    *,
    context: Sources | None = None,
    as_built: Sources | None = None,
    measured: Sources | None = None,
    engine: str = "pyogrio",
    progress: Progress | None = None,
    **reading: Any,
) -> Plan:
    """Open a saved plan, hand edits and all. It is checked again, and its links and slack are worked out anew.

    `context` replaces its own. The relays in `as_built` stand where they were built, and count as existing.
    Readings in `measured` are added to its own.

    Raises ShortfallError if it no longer meets the requirement that it was made for.
    """
    from georelay.workflows.load import load_plan

    given = {"sites": path, "context": context, "as_built": as_built, "measured": measured}
    return load_plan(given, reading | {"engine": engine}, Watch(progress))


def compare(
    sites: Source | None = None,
    vary: Mapping[str, Iterable[Length | None]] | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Plan each combination of the values in `vary`, such as {"range": [250, "1.5km"], "k": [1, 2]}.

    Any numeric option of `plan` may vary, as may `environment`; `options` are the rest. A combination that has no
    plan, or is refused, is a marked row. Return true from `progress` to stop with the finished rows.

    Raises InputError for a value that its option never takes, and where every combination is refused.
    """
    return compare_plans(plan, {"sites": sites, **options}, {} if vary is None else vary, progress)


def radios(
    *radios: str | os.PathLike[str] | Mapping[str, Any],
    site_height: Length = default(2),
    relay_height: Length = default(2),
    gateway_height: Length | None = None,
) -> DataFrame:
    """A row for each preset, or for each radio given: its link budgets, and their reach in each environment."""
    heights = {"site_height": site_height, "relay_height": relay_height, "gateway_height": gateway_height}
    return list_radios(radios, heights)


def radio_toml(name: str) -> str:
    """A preset as the text of a file to edit, with the source of each figure."""
    return preset_text(name)
