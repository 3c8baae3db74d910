"""Run a child process that reports as it goes, and that ends when the user cancels."""

from __future__ import annotations

import os
import signal
import subprocess  # nosec B404
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path
from typing import Callable, Mapping, Sequence

from ..progress import Meter

_POLL = 0.05  # seconds
_GRACE = 0.7  # seconds for tidying up after SIGTERM, which a compiled loop may not see at all
_KEPT_LETTERS = 400  # at each end of a cause
_WINDOWS_CRASHES = 0xC0000000  # the least status that stands for one
# These would make the child load QGIS's libraries and data, or make pip install outside the environment.
_FOREIGN = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "__PYVENV_", "MPLBACKEND", "PIP_TARGET", "PIP_PREFIX", "PIP_USER")


@dataclass(frozen=True)
class Outcome:
    status: int
    output: str
    messages: list[str]  # the lines of standard error

    def last_words(self) -> str:
        """The end of what a failed child said."""
        return "\n".join(self._said()[-12:]) or self.cause()

    def cause(self) -> str:
        """Why it failed, on one line that is never empty."""
        words = _abridged(" ".join(" ".join(_last_error(self._said())).split())).rstrip(".")
        if crash := _crash(self.status):
            return f"{crash}, after: {words}" if words else crash
        return words or f"it ended with status {self.status}, and gave no reason"

    def _said(self) -> list[str]:
        messages = [line for line in self.messages if line.strip()]
        return messages or [line for line in self.output.splitlines() if line.strip()]


def _last_error(lines: list[str]) -> list[str]:
    """All of the exception that ends a traceback, which may run over many lines; or else the last few."""
    frames = [place for place, line in enumerate(lines) if line.startswith('  File "')]
    exception = list(dropwhile(lambda line: line.startswith(" "), lines[frames[-1] :])) if frames else []
    return exception or lines[-3:]


def _abridged(text: str) -> str:
    """A long ImportError names the library at its start, and the true cause at its end."""
    if len(text) <= 2 * _KEPT_LETTERS:
        return text
    return f"{text[:_KEPT_LETTERS]} … {text[-_KEPT_LETTERS:]}"


def _crash(status: int) -> str | None:
    if status >= _WINDOWS_CRASHES:
        return f"it crashed with code 0x{status:X}"
    if status >= 0:
        return None
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    return f"it was killed by {name}" + (", as when memory runs out" if name == "SIGKILL" else "")


def environment(scratch: Path, *, isolated: bool) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not (isolated and name.upper().startswith(_FOREIGN))}
    # With its temporary files in ours, a killed child leaves none behind.
    return {**kept, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", "TMPDIR": str(scratch)}


def run(
    command: Sequence[str | Path],
    scratch: Path,
    meter: Meter,
    *,
    on_output: Callable[[str], object] = len,
    on_message: Callable[[str], object] = len,
    isolated: bool = True,
    has_children: bool = False,
    variables: Mapping[str, str] | None = None,
) -> Outcome:
    """Run in `scratch`, passing on each line of standard output and error. Raise OSError if it cannot start."""
    meter.tick()
    output = _Log(scratch, on_output)
    messages = _Log(scratch, on_message)
    with output.path.open("ab") as stdout, messages.path.open("ab") as stderr:
        # No shell is involved, and the program is always a Python interpreter.
        process = subprocess.Popen(  # nosec B603
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            cwd=scratch,
            env={**environment(scratch, isolated=isolated), **(variables or {})},
            start_new_session=has_children,  # otherwise it stays with QGIS, and gets a terminal's Ctrl-C
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    try:
        ended = False
        while not ended:
            time.sleep(_POLL)
            ended = process.poll() is not None
            output.follow(ended)
            messages.follow(ended)
            meter.tick()
    finally:
        if process.poll() is None:
            _end(process, has_children)
    return Outcome(process.returncode, "\n".join(output.lines), messages.lines)


class _Log:
    """A file that the child writes to. Unlike a pipe, it blocks neither side on any system."""

    def __init__(self, folder: Path, on_line: Callable[[str], object]) -> None:
        handle, name = tempfile.mkstemp(suffix=".log", dir=folder)
        os.close(handle)
        self.path = Path(name)
        self._on_line = on_line
        self._read = 0
        self.lines: list[str] = []

    def follow(self, ended: bool) -> None:
        with self.path.open("rb") as file:
            file.seek(self._read)
            new = file.read()
        whole = new if ended else new[: new.rfind(b"\n") + 1]
        self._read += len(whole)
        for line in whole.splitlines():
            self.lines.append(line.decode(errors="replace"))
            self._on_line(self.lines[-1])


def _end(process: subprocess.Popen[bytes], has_children: bool) -> None:
    if sys.platform == "win32":
        process.kill()
    else:
        send = os.killpg if has_children else os.kill
        with suppress(OSError, subprocess.TimeoutExpired):
            send(process.pid, signal.SIGTERM)
            process.wait(_GRACE)
        if has_children or process.poll() is None:
            with suppress(OSError):
                send(process.pid, signal.SIGKILL)
    process.wait()
