"""Writing a comparison or a link's profile, where each output is one file: all of them or none."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from georelay.errors import InputError
from georelay.io.write.outputs import PathLike, as_path, check_outputs, writing
from georelay.io.write.staging import Stage
from georelay.model.comparison import CostTable
from georelay.model.link_facts import LinkFacts
from georelay.report import comparison as report


def check_comparison_outputs(paths: Sequence[PathLike], *, overwrite: bool, inputs: Sequence[Path]) -> None:
    for path in map(as_path, paths):
        if path.suffix.lower() not in (*report.TABLES, *report.PLOTS):
            raise InputError(
                f"A comparison cannot be written as {path}. End the name with {' or '.join(report.TABLES)} for the "
                f"table, or with {' or '.join(report.PLOTS)} for the plot."
            )
    check_outputs(paths, overwrite=overwrite, inputs=inputs, planar=False)


def write_comparison(
    costs: CostTable, paths: Iterable[PathLike], *, overwrite: bool, inputs: Sequence[Path]
) -> list[Path]:
    check = partial(check_comparison_outputs, overwrite=overwrite, inputs=inputs)
    return _write_each(paths, check, partial(report.write, costs))


def write_profile(
    facts: LinkFacts, paths: Iterable[PathLike], *, overwrite: bool, inputs: Sequence[Path]
) -> list[Path]:
    def check(targets: Sequence[Path]) -> None:
        for path in targets:
            if path.suffix.lower() not in report.PLOTS:
                raise InputError(
                    f"A profile cannot be written as {path}. End the name with {' or '.join(report.PLOTS)}."
                )
        check_outputs(targets, overwrite=overwrite, inputs=inputs, planar=False)

    def write(path: Path) -> None:
        from georelay.report.print import one_link  # it loads matplotlib

        one_link.write(facts, path)

    return _write_each(paths, check, write)


def _write_each(
    paths: Iterable[PathLike], check: Callable[[Sequence[Path]], None], write: Callable[[Path], None]
) -> list[Path]:
    targets = [as_path(path) for path in paths]
    check(targets)
    with Stage() as stage:
        for target in targets:
            with writing(target):
                new = stage.new_folder(target.parent) / (target.stem + target.suffix.lower())
                write(new)
                stage.put(new, target)
        check(targets)  # writing takes time, in which a file may have appeared
        with writing(", ".join(map(str, targets))):
            stage.commit()
    return targets
