"""From layers to a crew's files: what each button does."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog

from ..plans import findings, group
from ..plans.project import free_path, layers_of, likely_plans
from ..plans.saved import SavedPlan, read_plan
from . import engine_offer
from .background import Log, Run
from .messages import BAD, BUSY, DOUBTFUL, GOOD, Messages, open_file
from .questions import Answer, ask_before_replacing

_CREW_FILES = {"PDF": ".pdf", "HTML": ".html", "SCHEDULE": ".xlsx", "GPS": ".gpx"}
_FROM_THE_CREW = "Positions (*.csv *.xlsx *.gpx *.kml *.kmz);;All files (*)"
_LETTER_COUNTRIES = ("US", "CA", "MX")


class Flow:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._messages = Messages(iface)
        self._run: Run | None = None
        self._last_inputs: dict[str, Any] = {}
        self._exported: dict[Path, int] = {}  # when each of the crew's files was written

    def place_relays(self) -> None:
        engine_offer.with_engine(self._iface, self._open_dialog)

    def check(self) -> None:
        self._on_current_plan(lambda plan: self._check(plan, self._passed))

    def export(self) -> None:
        """After a check, which marks on the map whatever stops the export."""
        self._on_current_plan(lambda plan: self._check(plan, self._write_crew_files))

    def as_built(self) -> None:
        self._on_current_plan(self._check_as_built)

    def open_plan(self) -> None:
        project = QgsProject.instance()
        name, _ = QFileDialog.getOpenFileName(self._iface.mainWindow(), "Open plan", project.homePath(), "*.gpkg")
        if not name:
            return
        plan = read_plan(Path(name))
        if plan is None:
            self._messages.say(BAD, "georelay", f"{name} is not a saved plan. Open one that “Place relays” wrote.")
        elif self._has_edits(plan):
            self._messages.say(DOUBTFUL, plan.name, "It is on the map already, with unsaved edits.")
        else:
            group.show(project, plan.path)
            self._select(plan, "sites")
            self._iface.zoomToActiveLayer()
            self._select(plan, "relays")

    def on_planned(self, path: Path, headline: str) -> None:
        if plan := read_plan(path):
            self._select(plan, "relays")
            self._messages.say(GOOD, plan.name, headline)

    def on_exported(self, files: list[Path]) -> None:
        self._exported.update({file: file.stat().st_mtime_ns for file in files if file.exists()})
        if not self._is_busy():  # then it came from the Processing Toolbox
            self._messages.say(GOOD, "georelay", f"Exported to {files[0].parent}", _links_to(files[0]))

    def on_engine_missing(self) -> None:
        ready = partial(self._messages.say, GOOD, "georelay", "The engine is ready. Run the algorithm again.")
        offer = engine_offer.ways_to_set_up(self._iface, ready)
        self._messages.say(DOUBTFUL, "georelay", "The engine must be set up first.", offer)

    def on_project_changed(self, *_: object) -> None:
        """Findings are not saved with a project, so their layers would come back empty."""
        self.stop()
        self._last_inputs = {}
        findings.clear(QgsProject.instance())

    def stop(self) -> None:
        if self._run is not None:
            self._run.cancel()
        self._messages.clear()

    def _open_dialog(self) -> None:
        """With the inputs of the last run, and a new name for the plan."""
        dialog = processing.createAlgorithmDialog("georelay:place_relays", self._last_inputs)
        outputs = [output.name() for output in dialog.algorithm().destinationParameterDefinitions()]

        def remember(given: dict[str, Any]) -> None:
            self._last_inputs = {name: value for name, value in given.items() if name not in outputs}

        dialog.started.connect(remember)
        dialog.show()

    def _on_current_plan(self, work: Callable[[SavedPlan], None]) -> None:
        if self._is_busy():
            return
        paths = [str(path) for path in likely_plans()]
        if not paths:
            buttons = {"Place relays…": self.place_relays, "Open plan…": self.open_plan}
            self._messages.say(DOUBTFUL, "georelay", "There is no plan on the map.", buttons)
            return
        chosen = paths[0]
        is_chosen = True
        if len(paths) > 1:
            chosen, is_chosen = QInputDialog.getItem(
                self._iface.mainWindow(), "georelay", "Which plan?", paths, 0, False
            )
        if is_chosen and (plan := read_plan(Path(chosen))):
            engine_offer.with_engine(self._iface, partial(work, plan))

    def _check(self, plan: SavedPlan, if_passed: Callable[[SavedPlan, dict[str, Any], Log], None]) -> None:
        def then(results: dict[str, Any], log: Log) -> None:
            if results["PASSED"]:
                if_passed(plan, results, log)
            else:
                self._messages.say(BAD, plan.name, results["VERDICT"], log=log.text)

        self._start(plan, "Checking…", "check_plan", {"SHOW": True}, then)

    def _check_as_built(self, plan: SavedPlan) -> None:
        files, _ = QFileDialog.getOpenFileNames(
            self._iface.mainWindow(), "What came back from the crew", str(plan.path.parent), _FROM_THE_CREW
        )
        if not files:
            return

        def then(results: dict[str, Any], log: Log) -> None:
            if results["PASSED"]:
                buttons = {"Export what is left": partial(self._write_crew_files, plan, as_built=files)}
                text = " ".join([results["VERDICT"], *log.warnings])
                self._messages.say(DOUBTFUL if log.warnings else GOOD, plan.name, text, buttons, log.text)
            else:
                buttons = {"Plan the repair": partial(self._repair, plan, files)}
                self._messages.say(BAD, plan.name, results["VERDICT"], buttons, log.text)

        self._start(plan, "Checking…", "check_plan", {"SHOW": True, "AS_BUILT": files}, then)

    def _repair(self, plan: SavedPlan, files: list[str]) -> None:
        target = free_path(plan.path.with_name(f"{plan.name} repaired.gpkg"))
        parameters = {"SHOW": True, "AS_BUILT": files, "REPAIRED": str(target)}

        def then(results: dict[str, Any], _: Log) -> None:
            self.on_planned(target, results["CHANGES"])

        self._start(plan, "Planning the repair…", "repair_plan", parameters, then)

    def _passed(self, plan: SavedPlan, results: dict[str, Any], log: Log) -> None:
        text = " ".join(["Passed, but:", *log.warnings]) if log.warnings else results["VERDICT"]
        self._messages.say(DOUBTFUL if log.warnings else GOOD, plan.name, text, log=log.text)

    def _write_crew_files(self, plan: SavedPlan, *_: object, as_built: list[str] | None = None) -> None:
        folder = self._folder_for_the_crew(plan)
        if folder is None:
            self._messages.clear()
            return
        files = _crew_files(plan, folder)
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            remedy = "Choose other places in the Processing Toolbox's “Export for crew”."
            self._messages.say(BAD, plan.name, f"{folder} cannot be made ({error.strerror}). {remedy}")
            return
        unsaved = ["Save your edits, so that the plan is what the crew has."] if self._has_edits(plan) else []

        def then(_: dict[str, Any], log: Log) -> None:
            doubts = [*log.warnings, *unsaved]
            text = " ".join(["Exported.", *doubts]) if doubts else f"Exported to “{folder.name}”, beside the plan."
            self._messages.say(DOUBTFUL if doubts else GOOD, plan.name, text, _links_to(files["PDF"]), log.text)

        paper = 1 if QLocale.system().name().endswith(_LETTER_COUNTRIES) else 0
        parameters = {"PAPER": paper, "AS_BUILT": as_built, **{name: str(path) for name, path in files.items()}}
        self._start(plan, "Writing the crew's files…", "export_for_crew", parameters, then)

    def _folder_for_the_crew(self, plan: SavedPlan) -> Path | None:
        """None if the user cancels. A schedule may have been filled in, so only an untouched file goes unasked."""
        folder = plan.path.with_name(f"{plan.name} for the crew")
        existing = [file for file in _crew_files(plan, folder).values() if file.exists()]
        in_doubt = [file for file in existing if file.stat().st_mtime_ns != self._exported.get(file)]
        answer = ask_before_replacing(self._iface.mainWindow(), in_doubt) if in_doubt else Answer.REPLACE
        if answer is Answer.CANCEL:
            return None
        return free_path(folder) if answer is Answer.KEEP_BOTH else folder

    def _start(
        self,
        plan: SavedPlan,
        doing: str,
        algorithm: str,
        parameters: dict[str, Any],
        then: Callable[[dict[str, Any], Log], None],
    ) -> None:
        def ended(results: dict[str, Any], log: Log) -> None:
            if log.isCanceled() and not log.errors:
                self._messages.clear()
            elif results:
                then(results, log)
            else:
                self._messages.say(BAD, plan.name, "\n".join(log.errors), log=log.text)

        self._messages.say(BUSY, plan.name, doing, {"Cancel": self.stop})
        self._run = Run(algorithm, {"PLAN": str(plan.path), **parameters}, ended)

    def _is_busy(self) -> bool:
        return self._run is not None and not self._run.is_over

    def _has_edits(self, plan: SavedPlan) -> bool:
        return any(part.layer.isModified() for part in layers_of(QgsProject.instance(), plan))

    def _select(self, plan: SavedPlan, role: str) -> None:
        for part in layers_of(QgsProject.instance(), plan):
            if part.role == role:
                self._iface.setActiveLayer(part.layer)


def _crew_files(plan: SavedPlan, folder: Path) -> dict[str, Path]:
    files = {name: folder / (plan.name + ending) for name, ending in _CREW_FILES.items()}
    if plan.settings.get("planar"):  # a flat drawing has no latitudes
        del files["GPS"]
    return files


def _links_to(file: Path) -> dict[str, Callable[[], object]]:
    return {f"Open {file.suffix[1:].upper()}": partial(open_file, file), "Open folder": partial(open_file, file.parent)}
