"""A saved plan as the map shows it: a scratch copy that has the unsaved edits of its layers."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping

from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from ..events import layers_in_use
from ..plans import copies, originals
from ..plans.project import layers_of
from ..plans.saved import SavedPlan, copy_database, read_plan
from ..sources import Features
from .job import Job
from .option_types import Layer


@dataclass(frozen=True)
class _Edit:
    table: str
    role: str
    features: Features
    key: str | None  # the field that numbers the rows


class PlanAsShown:
    """Made in the main thread, where the project's layers may be looked at."""

    def __init__(self, project: QgsProject | None, path: Path) -> None:
        self.path = path
        self.saved = read_plan(path)
        parts = [part for part in layers_of(project, self.saved) if part.role != "links"] if self.saved else []
        self._filtered = [(part.layer.name(), part.role) for part in parts if part.layer.subsetString()]
        self._edits = [
            _Edit(part.table, part.role, Features.of_layer(part.layer), _key_of(part.layer))
            for part in parts
            if part.layer.isModified()
        ]
        self._changed_originals = originals.changed(project, path)
        layers = project.mapLayers().values() if project else ()
        self._edited_copies = [(one.name(), copies.origin(one)) for one in layers if copies.is_edited_copy(one, path)]

    @property
    def has_edits(self) -> bool:
        return bool(self._edits)

    def file(self, job: Job, stand_ins: Mapping[str, Layer]) -> Path:
        """What the engine is to read. `stand_ins` has the parameter that is given in place of a role's layer."""
        job.note_input("PLAN", self.path)
        if self.saved is None:  # the engine says what is wrong
            return self.path
        edits = [edit for edit in self._edits if edit.role not in stand_ins]
        self._refuse_what_is_in_doubt(edits, stand_ins)
        for name in self._changed_originals:
            job.meter.feedback.pushWarning(
                f"Your changes to “{name}” are not in the plan. Plan again, or make them in the plan's own layers."
            )
        if not edits and not stand_ins:
            return self.path
        copy = job.scratch / "plan.gpkg"
        _copy_plan(self.saved, copy)
        roles = dict.fromkeys([*stand_ins, *(edit.role for edit in edits)])
        job.names[str(copy)] = f"{self.path} with the edited {' and '.join(roles)}"
        for edit in edits:
            job.copy_features(edit.features, copy, edit.table, without=edit.key)
            job.meter.feedback.pushInfo(f"The unsaved edits of “{edit.features.name}” are included.")
        for role, option in stand_ins.items():
            _stand_in(job, self.saved, copy, role, option)
        return copy

    def _refuse_what_is_in_doubt(self, edits: list[_Edit], stand_ins: Mapping[str, Layer]) -> None:
        for name, role in self._filtered:
            if role not in stand_ins:
                raise QgsProcessingException(
                    f"The plan's layer “{name}” has a filter, so the map shows only a part of it. Clear the filter."
                )
        for table in {edit.table for edit in edits}:
            if len(names := [edit.features.name for edit in edits if edit.table == table]) > 1:
                raise QgsProcessingException(
                    f"“{names[0]}” and “{names[1]}” are the same layer of the plan, and both have unsaved edits. "
                    "Save or discard those of one."
                )
        for name, origin in self._edited_copies:
            if origin and origin[1] not in stand_ins:
                raise QgsProcessingException(
                    f"“{name}” has been edited, but it is only a copy of the plan's {origin[1]}. Remove it, or choose "
                    f"it as “Edited {origin[1]}” in the Processing Toolbox's “Export for crew”."
                )


def _key_of(layer: QgsVectorLayer) -> str | None:
    return next((str(layer.fields().at(place).name()) for place in layer.primaryKeyAttributes()), None)


def _stand_in(job: Job, plan: SavedPlan, copy: Path, role: str, option: Layer) -> None:
    if not plan.tables(role):
        raise QgsProcessingException(
            f"{plan.path} was planned without {role}. Clear “{option.label}”, or plan again with them."
        )
    table = plan.tables(role)[0]
    heights = plan.settings.get("height_column")
    had_heights = _has_column(copy, table, heights)
    with layers_in_use:
        job.copy_layer(option.name, copy, table)
    if had_heights and not _has_column(copy, table, heights):
        job.meter.feedback.pushWarning(
            f"“{option.label}” lacks the field “{heights}”, in which the plan's {role} have their antenna heights. "
            "Each now takes its candidate's height, or the usual one. Add the field to keep their own."
        )


def _copy_plan(plan: SavedPlan, copy: Path) -> None:
    """Its rasters' paths start from the plan's folder, so the copy gets them in full."""

    def in_full(paths: list[str]) -> list[str]:
        return [str(plan.path.resolve().parent / path) for path in paths]

    rasters: dict[str, object] = {key: in_full(plan.record.get(key, [])) for key in ("dem", "clutter_raster")}
    for key in ("more_tiles", "land_cover_tiles"):
        rasters[key] = [in_full(paths) for paths in plan.record.get(key, [])]
    rasters["pictures"] = [{**one, "paths": in_full(one["paths"])} for one in plan.record.get("pictures", [])]
    try:
        copy_database(plan.path, copy)
        with closing(sqlite3.connect(copy)) as database, database:
            rows = [(json.dumps(paths), key) for key, paths in rasters.items()]
            database.executemany("UPDATE georelay_plan SET value = ? WHERE key = ?", rows)
    except sqlite3.Error as error:
        raise QgsProcessingException(f"{plan.path} cannot be read ({error}). Close it in other programs.") from None


def _has_column(path: Path, table: str, column: str | None) -> bool:
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT 1 FROM pragma_table_info(?) WHERE name = ? COLLATE NOCASE"
        return database.execute(query, (table, column)).fetchone() is not None
