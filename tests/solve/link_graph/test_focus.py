"""The functions run uncompiled here, on views that name their fields as compiled code does."""

import numpy as np
import pytest
from link_graphs import Drawn, as_records

from georelay.solve.link_graph.cut_pool import make_pool, start_from_built
from georelay.solve.link_graph.focus import (
    DRIFTING,
    ROAMING,
    SAVING,
    in_focus,
    is_over,
    make_focus,
    start_drifting,
    start_turn,
)

SPOTS = 30


@pytest.fixture
def row():
    """The focus and the pool of built spots in a row, which are nodes 1 to SPOTS."""
    spots = " ".join(f"m{i:02}" for i in range(SPOTS))
    graph = Drawn(f"S {spots}", built=spots).graph
    pool = as_records(make_pool(graph.prices))
    start_from_built(pool, as_records(graph.router()), graph.first_spot)
    with np.errstate(over="ignore"):  # the random numbers wrap round
        yield as_records(make_focus(graph, 0)), pool


def focused(focus):
    return [node for node in range(1, SPOTS + 1) if in_focus(focus, node)]


def start_roaming(focus, pool):
    """Return the number of short turns before it."""
    for turns in range(10 * SPOTS):
        start_turn(focus, pool)
        if focus.state[0].phase == ROAMING:
            return turns
    pytest.fail("it never roams")


def test_at_first_every_spot_is_in_focus(row):
    focus, _ = row
    assert len(focused(focus)) == SPOTS


def test_short_turns_take_a_few_neighbours_in_many_places(row):
    focus, pool = row
    firsts = set()
    for _ in range(SPOTS):
        start_turn(focus, pool)
        nodes = focused(focus)
        assert 3 <= len(nodes) < 20
        assert nodes == list(range(nodes[0], nodes[-1] + 1))
        firsts.add(nodes[0])
    assert len(firsts) > 5


def test_a_roam_of_all_spots_follows_a_short_turn_for_each(row):
    focus, pool = row
    for _ in range(2):
        assert start_roaming(focus, pool) == SPOTS
        assert len(focused(focus)) == SPOTS


def test_drifting_lasts_as_long_as_saving_and_keeps_the_focus(row):
    focus, pool = row
    start_turn(focus, pool)
    assert focus.state[0].phase == SAVING
    nodes = focused(focus)
    steps = next(step for step in range(1000) if is_over(focus, step))
    start_drifting(focus, steps)
    assert focus.state[0].phase == DRIFTING
    assert focused(focus) == nodes
    assert not is_over(focus, 2 * steps - 1)
    assert is_over(focus, 2 * steps)


def test_many_new_cuts_end_a_roam_but_not_a_short_turn(row):
    focus, pool = row
    start_roaming(focus, pool)
    assert not is_over(focus, 1)
    focus.state[0].cuts_left -= SPOTS + 1
    assert is_over(focus, 1)
    start_turn(focus, pool)
    assert not is_over(focus, 1)
