"""The command's terminal: progress, warnings, signals and exit statuses."""

import atexit
import gc
import json
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import click

from georelay.cli.wording import as_data, with_flags
from georelay.errors import GeorelayError, GeorelayWarning, NoPlanError, ShortfallError
from georelay.model.comparison import COMPARED_STAGE
from georelay.support.messages import Words
from georelay.support.progress import COMPILING_STAGE, SEARCH_STAGE

WRITING_STAGE = "Writing"
SHORTFALL = 1
BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class Console:
    """A progress callback that shows a bar on a terminal, or prints lines for another program to read."""

    # From this stage on there is a result to keep, so the first Ctrl-C asks to stop, and says so.
    result_stage = SEARCH_STAGE
    stop_note = "finishing with the best plan so far"

    def __init__(self, style: str, *, as_json: bool = False) -> None:
        self._lines = style == "lines"
        self.gives_parts = self._lines and as_json  # for a program that words the messages itself
        self._bar = None
        self._shown = ""
        self._has_result = False
        self._stop = False
        self._compiling = False
        if style == "auto" and sys.stderr.isatty():
            from tqdm import tqdm

            # Some terminals give their size as 0, in which tqdm would draw nothing.
            columns, lines = shutil.get_terminal_size()
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(total=100, leave=False, ncols=(columns or 80) - 1, nrows=lines or 24, bar_format=layout)

    def __call__(self, stage: str, share: float) -> bool:
        if stage == COMPILING_STAGE:
            if not self._compiling:
                self.say("note: compiling what this run needs. That can take half a minute; later runs reuse it.")
            self._compiling = True
        self._has_result = stage != WRITING_STAGE and (self._has_result or stage == self.result_stage)
        line = f"progress: {share:.0%} {stage}"
        if self._lines and line != self._shown:
            self.say(line)
        elif self._bar is not None and line != self._shown:
            self._bar.n = round(100 * share)
            self._bar.set_description_str(stage)
        self._shown = line
        return self._stop

    def say(self, message: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        click.echo(inert(message), err=True)

    def tell(self, kind: str, words: Words) -> None:
        if self.gives_parts:
            self.say(f"parts: {json.dumps(as_data(words))}")
        self.say(f"{kind}: {with_flags(words)}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def on_signal(self, number: int, _: FrameType | None) -> None:
        if number != signal.SIGINT or not self._has_result or self._stop:
            raise KeyboardInterrupt
        self._stop = True
        self.say(f"note: {self.stop_note}. Press Ctrl-C again to give up.")

    def on_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        self.tell("warning", message.message if isinstance(message, GeorelayWarning) else str(message))


class ComparingConsole(Console):
    result_stage = COMPARED_STAGE
    stop_note = "stopping with the combinations that are finished"


def inert(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(
        "?" if (letter < " " and letter != "\n") or "\x7f" <= letter <= "\x9f" else letter for letter in text
    )


def _exit_status(error: GeorelayError) -> int:
    if isinstance(error, NoPlanError):
        return NO_PLAN
    return SHORTFALL if isinstance(error, ShortfallError) else BAD_INPUT


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The libraries make many objects that live to the end, and searching them for garbage slows a short run."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def running(progress: str, kind: type[Console] = Console, *, as_json: bool = False) -> Iterator[Console]:
    """Run a command's work, turning each kind of failure into one message and its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    console = kind(progress, as_json=as_json)
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
    handlers = {number: signal.signal(number, console.on_signal) for number in numbers}
    try:
        with warnings.catch_warnings(), _collecting_seldom():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", GeorelayWarning)
            warnings.showwarning = console.on_warning
            yield console
    except GeorelayError as error:
        console.tell("error", error.message)
        sys.exit(_exit_status(error))
    except MemoryError:
        console.say("error: This needs more memory than the machine has. Plan a smaller region, or simplify the zones.")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        console.say("error: Interrupted. No file was left half written.")
        sys.exit(INTERRUPTED)
    finally:
        console.close()
        for number, handler in handlers.items():
            signal.signal(number, handler)
