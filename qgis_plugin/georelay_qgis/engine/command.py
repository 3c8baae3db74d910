"""Run one `georelay` command, with its progress on the bar and its messages in the log."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, Mapping, Sequence

from qgis.core import QgsProcessingException

from ..progress import Meter
from . import child
from .location import Engine, needs_isolation
from .proxy import proxy_variables
from .wording import Parts, reword, worded

# Of what is left of the bar.
_PORTIONS = {"Choosing chains": 0.2, "Laying routes": 0.2, "Saving relays": 0.8, "Checking": 0.4, "Writing": 0.6}
_USUAL_PORTION = 0.05
_NO_PLAN = 3  # an exit status
_PARTS = "parts: "  # starts the line before a warning or an error, which has the same as data


def run_command(
    engine: Engine,
    words: Sequence[str],
    scratch: Path,
    meter: Meter,
    names: Mapping[str, str],
    *,
    stages: bool = True,
    on_no_plan: Callable[[dict[str, list[float]]], object] = len,
) -> dict[str, Any]:
    """Return the result that it prints. `names` says what the user calls each flag and file.

    `on_no_plan` gets the coordinates of each node that cannot be served, before the error is raised.
    """

    previous = ""

    def on_message(line: str) -> None:
        nonlocal previous
        kind, _, text = line.partition(": ")
        if kind == "warning":
            meter.feedback.pushWarning(reword(_parts_of(text, previous), names))
        elif kind == "note":
            meter.feedback.pushInfo(text[:1].upper() + text[1:])
        elif stages and (match := re.fullmatch(r"progress: (\d+)% (.+)", line)):
            meter.begin(match[2], _PORTIONS.get(match[2], _USUAL_PORTION))
            meter.reach(int(match[1]) / 100)
        previous = line

    command = [str(engine.python), "-m", "georelay", *words, "--json", "--progress=lines"]
    try:
        outcome = child.run(
            command,
            scratch,
            meter,
            on_message=on_message,
            isolated=needs_isolation(engine.python),
            variables=proxy_variables(),
        )
    except OSError as error:
        raise QgsProcessingException(f"The georelay engine cannot start ({error}): {engine.remedy}.") from None
    for place, line in enumerate(outcome.messages):
        if line.startswith("error: "):
            if outcome.status == _NO_PLAN and outcome.output:
                on_no_plan(json.loads(outcome.output)["cut_off"])
            text = "\n".join(outcome.messages[place:])[len("error: ") :]
            line_before = outcome.messages[place - 1] if place else ""
            raise QgsProcessingException(reword(_parts_of(text, line_before), names))
    if outcome.status in (0, 1):  # 1 with a result is a network that falls short
        with suppress(ValueError):
            result: dict[str, Any] = json.loads(outcome.output)
            for note in worded(result, "notes", names):
                meter.feedback.pushInfo(note)
            return result
    said = [line for line in outcome.messages if not line.startswith(("progress: ", "warning: ", "note: ", _PARTS))]
    meter.feedback.pushConsoleInfo("\n".join(said))
    cause = replace(outcome, messages=said).cause()
    raise QgsProcessingException(f"The georelay engine failed ({cause}). If that happens again, {engine.remedy}.")


def _parts_of(text: str, line_before: str) -> Parts:
    if not line_before.startswith(_PARTS):
        return [{"text": text}]
    parts: Parts = json.loads(line_before[len(_PARTS) :])
    return parts
