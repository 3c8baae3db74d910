"""Writing a plan: which files each output stands for, whether they may be written, and all of them or none."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from georelay import report
from georelay.errors import GeorelayError, InputError, OutputError, warn
from georelay.io import engines, geopackage, sidecars
from georelay.io.geopackage import MAIN_LAYERS
from georelay.io.read import ReadOptions, is_saved_plan, saved_metric
from georelay.io.write import geojson, geotiff, saved_plan, shapefile
from georelay.io.write.kept_downloads import kept_beside, stage_downloads
from georelay.io.write.staging import Stage, refuse_if_in_use
from georelay.model.layers import PlanLayers
from georelay.model.metric import SPACE
from georelay.model.option_types import is_given
from georelay.support.messages import compose

PathLike = str | os.PathLike[str]

_FILE_FOR_EACH_LAYER = (".shp", ".geojson")
_LONG_OWN_COLUMNS = ("clearance_m", "elevation_m")
_HEAD_BYTES = 1024


def check_outputs(
    paths: Iterable[PathLike], *, overwrite: bool, inputs: Iterable[PathLike], planar: bool, gateways: bool = False
) -> None:
    """Raise now whatever can be known to stop `write_outputs` later."""
    protected = _protected(inputs)
    claimed = set()
    for path in map(as_path, paths):
        _check_format(path, planar)
        with writing(path):
            if not path.parent.is_dir():
                raise OutputError(
                    f"{path} cannot be written: the folder {path.parent} does not exist. Create it first."
                )
            for target in _targets(path, gateways).values():
                if _identity(target) in claimed:
                    raise InputError(f"{target} is asked for twice. Give each output once.")
                claimed.add(_identity(target))
                files = [target, *_companions(target)]
                if used := next((file for file in files if _identity(file) in protected), None):
                    raise OutputError(f"{used} is an input, and an input is never replaced. Choose another name.")
                _check_target(target, files, overwrite)


def check_coverage_outputs(
    paths: Iterable[PathLike], source: PathLike | None, given: Mapping[str, Any], cell_size: str | None
) -> None:
    """Before the work starts. `source` has the sites, or is a saved plan, and `given` has a command's options."""
    rasters = [path for path in map(as_path, paths) if geotiff.is_geotiff(path)]
    geotiff.parsed_cell_size(cell_size, planar=is_given(given.get("planar")))
    if not rasters:
        if cell_size is not None:
            warn(compose("{cell_size=} has no effect, since no output is a .tif of the coverage."))
        return
    metric = given.get("metric")
    if not is_given(metric) and source is not None and is_saved_plan(source):
        metric = saved_metric(source)
    geotiff.check_writable(rasters[0], has_heights=metric == SPACE.name)


def write_outputs(
    layers: PlanLayers, paths: Iterable[PathLike], *, overwrite: bool, engine: str = "pyogrio"
) -> list[Path]:
    """Write every output or none, and return the files written, without their sidecars."""
    ReadOptions(engine=engine)  # refuses an unknown engine
    outputs = [as_path(path) for path in paths]
    for path in filter(geotiff.is_geotiff, outputs):
        geotiff.check_writable(path, has_heights=layers.settings.metric_used.has_heights)
    gateways = layers.gateways is not None
    pictures = [picture.path for picture in layers.context.pictures]
    rasters = [layers.dem, layers.clutter_raster, *layers.land_cover_tiles, *pictures]
    inputs: list[PathLike] = [*layers.input_paths, *filter(None, rasters)]
    check_outputs(outputs, overwrite=overwrite, inputs=inputs, planar=layers.settings.planar, gateways=gateways)
    written = []
    with Stage() as stage:
        for path in outputs:
            for layer, target in _targets(path, gateways).items():
                with writing(target):
                    if target.suffix.lower() == ".gpkg":
                        written += _stage_saved_plan(stage, layers, target, engine)
                    elif geotiff.is_geotiff(target):
                        request = geotiff.CoverageRequest(
                            layers.coverage, layers.cell_size, layers.cover, layers.credits
                        )
                        _stage_coverage(stage, request, target)
                        written.append(target)
                    else:
                        _stage(stage, layers, layer, target, engine)
                        written.append(target)
            if overwrite and not gateways:
                with writing(path):
                    for stale in _stale_gateway_files(path, inputs):
                        stage.remove(stale)
        # Writing takes time, in which a file may have appeared or been opened.
        check_outputs(outputs, overwrite=overwrite, inputs=inputs, planar=layers.settings.planar, gateways=gateways)
        with writing(", ".join(map(str, outputs))):
            stage.commit()
    return written


def check_findings_outputs(paths: Sequence[PathLike], *, overwrite: bool, inputs: Sequence[Path]) -> None:
    for path in map(as_path, paths):
        if path.suffix.lower() != ".gpkg" and not geotiff.is_geotiff(path):
            raise InputError(
                f"The findings of a check are written as a GeoPackage, and {path} is not one. End it in .gpkg, or in "
                ".tif for the coverage."
            )
    check_outputs(paths, overwrite=overwrite, inputs=inputs, planar=False)


def write_findings(
    paths: Iterable[PathLike],
    layers: Mapping[str, GeoDataFrame],
    coverage: geotiff.CoverageRequest,
    *,
    inputs: Sequence[Path],
    overwrite: bool,
    engine: str,
) -> list[Path]:
    """Write what a check found, and keep the other layers of an existing GeoPackage."""
    targets = [as_path(path) for path in paths]
    for target in filter(geotiff.is_geotiff, targets):
        geotiff.check_writable(target, has_heights=coverage.coverage is None)
    check_findings_outputs(targets, overwrite=overwrite, inputs=inputs)
    with Stage() as stage:
        for target in targets:
            with writing(target):
                if geotiff.is_geotiff(target):
                    _stage_coverage(stage, coverage, target)
                else:
                    new = stage.new_folder(None) / "findings.gpkg"
                    saved_plan.write_findings(layers, new, target=target, engine=engine)
                    stage.put(new, target)
        check_findings_outputs(targets, overwrite=overwrite, inputs=inputs)  # a file may have appeared meanwhile
        with writing(", ".join(map(str, targets))):
            stage.commit()
    return targets


def _stage_coverage(stage: Stage, request: geotiff.CoverageRequest, target: Path) -> None:
    new = stage.new_folder(target.parent if engines.is_plain(target) else None) / "coverage.tif"
    geotiff.write(request, new)
    for stale in _companions(target):
        stage.remove(stale)
    for file in sorted(new.parent.iterdir()):  # GDAL adds a sidecar for a CRS that a GeoTIFF cannot hold
        stage.put(file, target.with_name(target.name + file.name.removeprefix(new.name)))
    if not os.path.lexists(style := target.with_suffix(".qml")):  # one that is there may be the user's own
        geotiff.write_style(new.with_suffix(".qml"))
        stage.put(new.with_suffix(".qml"), style)


def _stage_saved_plan(stage: Stage, layers: PlanLayers, target: Path, engine: str) -> list[Path]:
    kept = kept_beside(layers, target)
    _stage(stage, layers.with_files({raster: str(file) for raster, file in kept.items()}), "", target, engine)
    stage_downloads(stage, kept, target)
    return [target, *(file if target.is_symlink() else target.with_name(file.name) for file in kept.values())]


def _stage(stage: Stage, layers: PlanLayers, layer: str, target: Path, engine: str) -> None:
    if engines.is_plain(target):
        new = stage.new_folder(target.parent) / (target.stem + target.suffix.lower())
    else:
        new = stage.new_folder(None) / (re.sub(r"\W", "_", target.stem) + target.suffix.lower())
    _write(layers, layer, new, target, engine)
    for stale in _companions(target):
        stage.remove(stale)
    for file in sorted(new.parent.iterdir()):
        stage.put(file, target if file == new else target.with_suffix(file.suffix))


def _write(layers: PlanLayers, layer: str, path: Path, target: Path, engine: str) -> None:
    if path.suffix == ".gpkg":
        saved_plan.write_plan(layers, path, target=target, engine=engine)
    elif path.suffix == ".shp":
        shapefile.write(
            getattr(layers, layer),
            path,
            geometry_type=MAIN_LAYERS.get(layer, "Point"),
            own=_LONG_OWN_COLUMNS,
            engine=engine,
        )
    elif path.suffix == ".geojson":
        geojson.write(getattr(layers, layer), path, layer)
    else:
        report.FORMATS[path.suffix].write(layers, path)


def as_path(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on a name such as ~plan.gpkg)


def _targets(path: Path, gateways: bool) -> dict[str, Path]:
    """The main files of an output, by the layer that each holds."""
    if path.suffix.lower() in _FILE_FOR_EACH_LAYER:
        layers = [*MAIN_LAYERS, "gateways"] if gateways else MAIN_LAYERS
        return {layer: path.with_name(f"{path.stem}_{layer}{path.suffix.lower()}") for layer in layers}
    return {"": path}


def _companions(path: Path) -> list[Path]:
    """The files that exist and belong with this one."""
    if geotiff.is_geotiff(path):
        return [file for ending in geotiff.SIDECARS if os.path.lexists(file := Path(f"{path}{ending}"))]
    if path.suffix.lower() == ".shp" and path.parent.is_dir():
        return list(sidecars.files_of(path).values())
    journals = (Path(f"{os.path.realpath(path)}{suffix}") for suffix in geopackage.JOURNALS)
    return [file for file in journals if path.suffix.lower() == ".gpkg" and os.path.lexists(file)]


def _stale_gateway_files(path: Path, inputs: Iterable[PathLike]) -> list[Path]:
    """The gateways of the plan that this output replaces. A user's own file of that name stays, as does an input."""
    targets = _targets(path, gateways=True)
    if "gateways" not in targets:
        return []
    if not (_has_column(targets["sites"], b"next_node") and _has_column(targets["gateways"], b"slack_m")):
        return []
    files = [targets["gateways"], *_companions(targets["gateways"])]
    protected = _protected(inputs)
    is_kept = any(_identity(file) in protected or not os.access(file, os.W_OK) for file in files)
    return [] if is_kept else files


def _has_column(layer_file: Path, name: bytes) -> bool:
    """For our own columns, which come first in a .dbf's header and in a GeoJSON's first feature."""
    table = layer_file.with_suffix(".dbf") if layer_file.suffix == ".shp" else layer_file
    try:
        with table.open("rb") as file:
            return name in file.read(_HEAD_BYTES)
    except OSError:
        return False


def _protected(inputs: Iterable[PathLike]) -> set[object]:
    return {_identity(file) for path in inputs for file in (Path(path), *_companions(Path(path)))}


def _identity(path: Path) -> object:
    """Equal for two names of one file, whether by a link or by case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def _check_format(path: Path, planar: bool) -> None:
    extension = path.suffix.lower()
    if extension in (".gpkg", *_FILE_FOR_EACH_LAYER, *geotiff.EXTENSIONS):
        return
    if extension not in report.FORMATS:
        known = ", ".join([".gpkg", *_FILE_FOR_EACH_LAYER, *report.FORMATS, ".tif"])
        raise InputError(f"The extension of {path} names no output format. End the name with one of: {known}.")
    if planar and report.FORMATS[extension].needs_crs:
        raise InputError(
            compose(
                "{path} needs latitudes and longitudes, which a {planar=True} plan does not have. Choose another "
                "format, or plan with a CRS.",
                path=path,
            )
        )


def _check_target(target: Path, files: list[Path], overwrite: bool) -> None:
    for file in filter(Path.exists, files):
        if not file.is_file():
            raise OutputError(f"{file} is a folder or a device, not a file. Choose another name.")
        if not overwrite:
            what = "the plan in it (the layers relays, links and sites)" if target.suffix.lower() == ".gpkg" else "it"
            raise OutputError(
                compose(
                    "{file} exists. Choose another name, or add {overwrite=True} to replace {what}.",
                    file=file,
                    what=what,
                )
            )
        if not os.access(file, os.W_OK):
            raise OutputError(f"{file} is read-only. Make it writable, or choose another name.")
        refuse_if_in_use(file)
    with Stage() as trial:
        for folder in {target.parent, target.resolve().parent}:
            (trial.new_folder(folder) / target.name).write_bytes(b"\0")  # finds a full disk, or a forbidden name
    if target.suffix.lower() == ".gpkg":
        saved_plan.check_replaceable(target)


@contextmanager
def writing(name: object) -> Iterator[None]:
    try:
        yield
    except (GeorelayError, MemoryError):
        raise
    except Exception as error:  # the errors of the system, SQLite and GDAL share no base class
        cause = getattr(error, "strerror", None) or error
        raise OutputError(
            f"{name} cannot be written: {cause}. Nothing was changed. Check the free space and the permissions there."
        ) from error
