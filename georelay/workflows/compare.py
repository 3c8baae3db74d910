"""`compare`: plan each combination of the varied options."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

from georelay.errors import InputError, NoPlanError, ShortfallError, warn
from georelay.inputs.reader import read_settings
from georelay.model.comparison import COMPARED_STAGE, CostTable, Outcome, Row, combination_in_words
from georelay.model.option_types import truth
from georelay.model.options import HEIGHTS, input_paths
from georelay.model.varying import Value, Varied, parse_vary
from georelay.results.comparison import Comparison
from georelay.results.plan import Plan
from georelay.support.messages import compose, joined, keyword
from georelay.support.progress import COMPILING_STAGE, Progress, Watch

Combination = tuple[Value, ...]
_WHAT_HEIGHTS_NEED = ("dem", "clutter", "radio", "link_budget")


class _Stopped(Exception):
    """The plan under way is dropped: cut short, it would look dearer than the others for no fault of its options."""


def compare_plans(
    plan: Callable[..., Plan], given: Mapping[str, Any], vary: Mapping[str, Any], progress: Progress | None
) -> Comparison:
    varied = parse_vary(vary, planar=truth(given.get("planar"), "planar"))
    keywords = [one.option.name for one in varied]
    options = {
        values: {**given, **dict(zip(keywords, values, strict=True))}
        for values in product(*(one.values for one in varied))
    }
    rows = {values: _before_planning(values, options[values]) for values in options}
    _raise_if_all_refused(list(rows.values()))
    _warn_of_refusals(varied, list(rows.values()))
    _warn_of_idle_heights(varied, given)

    waiting = [values for values, row in rows.items() if row.outcome is Outcome.NOT_TRIED]
    plans: dict[Combination, Plan | None] = {}
    watch = Watch(progress)
    with _each_warning_once(), suppress(_Stopped):
        for number, values in enumerate(waiting, start=1):
            report = _progress_of_one(watch, f"Plan {number} of {len(waiting)}")
            rows[values], plans[values] = _attempt(plan, values, {**options[values], "progress": report})
            watch.report(COMPARED_STAGE, number / len(waiting))
    _raise_if_all_refused(list(rows.values()))
    table = CostTable(varied, tuple(rows.values()))
    return Comparison(table, [plans.get(values) for values in rows], input_paths(given))


def _before_planning(values: Combination, options: Mapping[str, Any]) -> Row:
    try:
        if options.get("as_built") is None:  # or else the saved plan has the rest
            read_settings(options)
    except InputError as error:
        return Row(values, Outcome.REFUSED, reason=error.message)
    return Row(values, Outcome.NOT_TRIED)


def _attempt(plan: Callable[..., Plan], values: Combination, options: Mapping[str, Any]) -> tuple[Row, Plan | None]:
    try:
        made = plan(**options)
    except InputError as error:
        return Row(values, Outcome.REFUSED, reason=error.message), None
    except NoPlanError as error:
        return Row(values, Outcome.NO_PLAN if error.proved else Outcome.NOT_FOUND, reason=error.message), None
    except ShortfallError as error:
        warn(error.message)
        return Row(values, Outcome.NOT_FOUND, reason=error.message), None
    return Row(values, Outcome.PLANNED, made.to_dict()), made


def _progress_of_one(watch: Watch, title: str) -> Progress:
    def report(stage: str, share: float) -> None:
        if stage == COMPILING_STAGE:
            watch.report(stage, share)
            return
        watch.report(f"{title}: {stage}", share)
        if watch.stop_asked:
            raise _Stopped

    return report


def _raise_if_all_refused(rows: list[Row]) -> None:
    """The fault then lies in what they share, such as a file."""
    if all(row.outcome is Outcome.REFUSED for row in rows):
        reasons = list(dict.fromkeys(row.reason for row in rows if row.reason))
        raise InputError(joined("\n", reasons[:3]))


def _warn_of_refusals(varied: tuple[Varied, ...], rows: list[Row]) -> None:
    if refused := [row for row in rows if row.outcome is Outcome.REFUSED]:
        first = combination_in_words(varied, refused[0].values)
        warn(
            compose(
                "{refused} of the {count} combinations will be marked as refused. At {first}: {reason}",
                refused=len(refused),
                count=len(rows),
                first=first,
                reason=refused[0].reason,
            )
        )


def _warn_of_idle_heights(varied: tuple[Varied, ...], given: Mapping[str, Any]) -> None:
    used = {one.option.name for one in varied} | {name for name, value in given.items() if value is not None}
    heights = [keyword(one.option.name) for one in varied if one.option.name in HEIGHTS]
    if heights and used.isdisjoint(_WHAT_HEIGHTS_NEED):
        warn(
            compose(
                "{option} changes nothing while only a range limits links. Add {dem=}, {radio=} or {link_budget=}.",
                option=heights[0],
            )
        )


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Python's own record of shown warnings is wiped whenever a library changes the filters."""
    show = warnings.showwarning
    shown = set()

    def show_if_new(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            show(message, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show_if_new
        yield
