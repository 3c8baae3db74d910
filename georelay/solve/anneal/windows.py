"""Cut a large plan into windows that can be improved at the same time.

Nodes with a link out of their window are pinned, and a window proves its moves by its own paths alone. So each
window's changes are safe whatever the others do.
"""

from dataclasses import dataclass, replace

import numpy as np

from georelay.graph.network import as_links
from georelay.ground.pairs import radii
from georelay.ground.rules import least_gap
from georelay.model.nodes import NEW
from georelay.solve.compiled_plan.jobs import anneal
from georelay.solve.compiled_plan.state import SPARE_ROOM, compile_plan, layout_of
from georelay.solve.neighbours import tiles
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Floats, Ints

_PATH_BUDGET = 2_000  # steps for one path search
_ROUNDING = 1e-9  # ranges
_UNNUMBERED = -1


@dataclass(frozen=True)
class Window:
    layout: Layout
    numbers: Ints  # of its nodes in the whole plan
    kinds: Ints
    pinned: Bools
    box: Floats  # where its new relays may go
    links_out: Ints  # by the whole plan's numbers; each is listed in one window

    @property
    def relay_count(self) -> int:
        return int((self.kinds == NEW).sum())


def split(problem: Problem, layout: Layout, size: int, random: np.random.Generator) -> list[Window]:
    count = len(layout.xy)
    parts = tiles(layout.xy, size, random)
    part_of = np.empty(count, np.int64)
    number_in_part = np.empty(count, np.int64)
    for i, (nodes, _) in enumerate(parts):
        part_of[nodes] = i
        number_in_part[nodes] = np.arange(len(nodes))
    # A link belongs to the window of its first node.
    links = layout.links[np.argsort(part_of[layout.links[:, 0]], kind="stable")]
    owners = part_of[links[:, 0]]
    owned = np.split(links, np.searchsorted(owners, np.arange(1, len(parts))))
    crossing = links[owners != part_of[links[:, 1]]]
    on_edge = np.isin(np.arange(count), crossing)
    kinds = problem.ground.kinds(count)
    windows = []
    # A window does not see its neighbours' nodes, so it keeps the separation from its own edges.
    inset = least_gap(problem.ground.rules.radio, float(radii(layout.xy).max()), 0.0, NEW) + _ROUNDING
    for i, ((nodes, box), own) in enumerate(zip(parts, owned, strict=True)):
        inside = part_of[own[:, 1]] == i
        part = Layout(layout.xy[nodes], as_links(number_in_part[own[inside]]))
        box = box + inset * np.array([1, 1, -1, -1])
        windows.append(Window(part, nodes, kinds[nodes], on_edge[nodes], box, own[~inside]))
    return windows


def improve_window(problem: Problem, window: Window, work: int, uphill: float, seed: int, *, hurried: bool) -> Window:
    """Afterwards only fixed and pinned nodes have numbers."""
    left, bottom, right, top = window.box.tolist()
    plan = compile_plan(
        problem,
        window.layout,
        room=SPARE_ROOM + window.relay_count,
        seed=seed,
        kinds=window.kinds,
        pinned=window.pinned,
        box=(left, bottom, right, top),
    )
    plan.network.state["budget"] = _PATH_BUDGET
    anneal(plan, problem.ground.rules, work, uphill, hurried=hurried)
    alive = plan.network.nodes["alive"]
    stays = plan.network.nodes["fixed"]
    numbers = np.full(len(alive), _UNNUMBERED)
    numbers[stays] = window.numbers[stays[: len(window.numbers)]]
    return replace(window, layout=layout_of(plan), numbers=numbers[alive], kinds=plan.places["kind"][alive])


def joined(layout: Layout, windows: list[Window]) -> Layout:
    """The whole plan again, after each of its windows has been improved."""
    xy = [layout.xy]
    links = []
    numbered = []
    count = len(layout.xy)
    for window in windows:
        new = window.numbers == _UNNUMBERED
        numbers = np.where(new, count + np.cumsum(new) - 1, window.numbers)
        count += int(new.sum())
        xy.append(window.layout.xy[new])
        links += [numbers[window.layout.links], window.links_out]
        numbered.append(numbers)
    is_kept = np.isin(np.arange(count), np.concatenate(numbered))
    return Layout(np.concatenate(xy), np.concatenate(links)).keep(is_kept)
