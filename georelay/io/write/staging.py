"""Putting several files in place all together, or not at all."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Stage:
    """New files wait in hidden folders beside their targets, since only a rename within one disk is atomic."""

    def __init__(self) -> None:
        self._folders: list[Path] = []
        self._changes: dict[Path, Path | None] = {}  # each target's new file, or None to remove it

    def __enter__(self) -> "Stage":
        return self

    def __exit__(self, *error: object) -> None:
        with _signals_held():
            for folder in self._folders:
                shutil.rmtree(folder, ignore_errors=True)

    def new_folder(self, parent: Path | None) -> Path:
        """A folder that lasts as long as the stage, in `parent` or among the system's temporary files."""
        with _signals_held():
            self._folders.append(Path(tempfile.mkdtemp(prefix=".georelay-", dir=parent and parent.absolute())))
        return self._folders[-1]

    def put(self, new: Path, target: Path) -> None:
        """Have `new` replace `target`. If that is a symbolic link, the file that it points to is replaced."""
        target = target.resolve() if target.is_symlink() else target
        if not new.parent.parent.samefile(target.parent):
            new = Path(shutil.move(new, self.new_folder(target.parent)))
        with new.open("r+b") as file:
            os.fsync(file.fileno())  # a network disk may only now say that it is full
        if target.exists():
            shutil.copymode(target, new)
        self._changes[target] = new

    def remove(self, target: Path) -> None:
        if os.path.lexists(target):
            self._changes.setdefault(target, None)

    def commit(self) -> None:
        backups = {
            target: self.new_folder(target.parent) / "old" for target in self._changes if os.path.lexists(target)
        }
        touched = []
        with _signals_held():
            try:
                # Removals first: where case is ignored, a stale X.PRJ is also the new x.prj.
                for target, new in sorted(self._changes.items(), key=lambda change: change[1] is not None):
                    touched.append(target)
                    if target in backups and os.path.lexists(target):
                        _back_up(target, backups[target], keep=new is not None)
                    if new is not None:
                        new.replace(target)
            except BaseException:
                # Should a file fail to go back, its backup must outlive the stage.
                folders, self._folders = self._folders, []
                for target in reversed(touched):
                    if target not in backups:
                        target.unlink(missing_ok=True)
                    elif os.path.lexists(backups[target]):
                        backups[target].replace(target)
                self._folders = folders
                raise


def _back_up(target: Path, backup: Path, *, keep: bool) -> None:
    """With `keep`, the target stays in place where the disk has hard links, so that a crash cannot leave a gap."""
    if keep:
        try:
            os.link(target, backup)
        except OSError:
            pass
        else:
            return
    target.replace(backup)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Let Ctrl-C and SIGTERM wait for the end of a short step that must not be left half done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not None]
    handlers = {number: signal.signal(number, lambda number, _: held.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)
