"""The pool's functions run uncompiled here, on views that name their fields as compiled code does."""

import numpy as np
from link_graphs import Drawn, as_records

from georelay.solve.link_graph.cut_pool import BATCH, add_cut, as_rows, flip, make_pool, start_from_built


class Pooled:
    def __init__(self, built="", old=None, most_members=0):
        self.drawn = Drawn("S a b c d", prices={"a": 1, "b": 2, "c": 4, "d": 8}, built=built)
        graph = self.drawn.graph
        self.router = as_records(graph.router(graph.built))
        self.pool = as_records(make_pool(graph.prices, old, most_members))
        start_from_built(self.pool, self.router, graph.first_spot)

    def add(self, need, **worths):
        members = np.array([(self.drawn.number(spot), worth) for spot, worth in worths.items()])
        add_cut(self.pool, self.router, members, len(members), need)

    def flip(self, spot):
        flip(self.pool, self.router, self.drawn.number(spot))

    @property
    def unmet(self):
        return set(self.pool.unmet[: self.pool.state[0].unmet].tolist())

    @property
    def losses(self):
        """Of each built spot."""
        built = self.pool.built[: self.pool.state[0].built]
        return {self.drawn.names[node]: self.pool.spots[node].loss for node in built}


def test_a_cut_is_met_once_its_built_worth_reaches_its_need():
    pooled = Pooled(built="a")
    pooled.add(2, a=1, b=1, c=2)
    pooled.add(1, a=1, d=1)
    assert pooled.unmet == {0}
    pooled.flip("c")
    assert pooled.unmet == set()
    pooled.flip("a")
    assert pooled.unmet == {1}
    assert pooled.pool.state[0].cost == 4


def test_a_spot_is_missed_only_by_cuts_that_cannot_spare_it():
    pooled = Pooled(built="a b c")
    pooled.add(1, a=1, b=1)
    pooled.add(2, b=1, c=2)
    assert pooled.losses == {"a": 0, "b": 0, "c": 1}
    pooled.flip("b")
    assert pooled.losses == {"a": 1, "c": 2}


def test_the_totals_match_a_fresh_count_after_any_flips():
    chance = np.random.default_rng(0)
    pooled = Pooled()
    cuts = []
    built = set()

    def shortfalls(spots):
        return [max(0, need - sum(worths.get(spot, 0) for spot in spots)) for need, worths in cuts]

    for step in range(120):
        if step % 10 == 0:
            worths = {str(spot): int(chance.integers(1, 3)) for spot in chance.choice(list("abcd"), 3)}
            cuts.append((int(chance.integers(1, 4)), worths))
            pooled.add(cuts[-1][0], **worths)
        flipped = str(chance.choice(list("abcd")))
        pooled.flip(flipped)
        built ^= {flipped}
        assert pooled.unmet == set(np.flatnonzero(shortfalls(built)))
        assert pooled.losses == {spot: sum(shortfalls(built - {spot})) - sum(shortfalls(built)) for spot in built}
        assert pooled.pool.state[0].cost == pooled.drawn.cost(built)


def test_the_cuts_as_rows():
    pooled = Pooled()
    assert as_rows(pooled.pool)[0].shape == (0, 5)
    pooled.add(1, a=1, b=1)
    pooled.add(2, b=1, d=2)
    rows, needs = as_rows(pooled.pool, first=1)
    assert rows.toarray().tolist() == [[0, 0, 1, 0, 2]]
    assert needs.tolist() == [2]


def test_a_new_pool_keeps_the_cuts_that_were_last_unmet_and_their_weights():
    old = Pooled()
    old.add(1, a=1, b=1)
    old.add(1, b=1, c=1)
    old.add(2, d=2)
    old.pool.cuts["last_unmet"][:3] = [5, 1, 9]
    old.pool.cuts["weight"][:3] = [7, 1, 1]
    new = Pooled(built="a", old=old.pool, most_members=4)
    rows, needs = as_rows(new.pool)
    assert rows.toarray().tolist() == [[0, 0, 0, 0, 2], [0, 1, 1, 0, 0]]
    assert needs.tolist() == [2, 1]
    assert new.unmet == {0}
    assert new.losses == {"a": 7}


def test_a_pool_says_that_it_is_full_while_the_batch_still_fits():
    pooled = Pooled()
    while not pooled.pool.state[0].is_full:
        pooled.add(1, a=1)
    assert len(pooled.pool.cuts) - pooled.pool.state[0].cuts == BATCH - 1
