"""The published method as a rival to a plan that is already there."""

from contextlib import suppress

from georelay.model.settings import MAX_PAPER_SITES
from georelay.solve.paper.method import paper_layout
from georelay.solve.problem import CutOff, Layout, Problem
from georelay.support.progress import SEARCH_STAGE, Watch


class _Stopped(Exception):
    """The method has no plan to give until it ends."""


def papers_if_fewer(problem: Problem, layout: Layout, watch: Watch) -> Layout | None:
    """Its layout, if it takes this problem and needs fewer relays. It is dropped when the search is over."""
    ground = problem.ground
    is_plain = ground.site_count == problem.fixed_count and ground.links.ranges.min() == ground.links.max_reach
    if not is_plain or ground.site_count > MAX_PAPER_SITES:
        return None

    def stop_if_over(_stage: str, _share: float) -> None:
        watch.report(SEARCH_STAGE, 1.0)
        if watch.is_over:
            raise _Stopped

    with suppress(_Stopped, CutOff):
        rival = paper_layout(problem, Watch(stop_if_over))
        if len(rival.xy) < len(layout.xy):
            return rival
    return None
