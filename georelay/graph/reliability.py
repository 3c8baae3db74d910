"""How likely each site is to have a route, when the loss of every pair is drawn at random.

A pair's *score* is the number of standard deviations that it has to spare. Half of the variance is the pair's own, and
a quarter belongs to each of its nodes, since a bad place is bad for all its links. A search meets each pair at most
once, so a pair is drawn only when the search would gain by it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner, kernel

_STEPS = 30_000_000  # draws times nodes and pairs
_DRAWS = (200, 20_000)  # least and most
_SEED = 0  # never the plan's, so that a check of a plan finds the same figures
_STATE = np.dtype([("random", "u8")])
_NORMALS = 4096
# Their parts of the standard deviation.
_OF_A_PAIR = math.sqrt(1 / 2)
_OF_A_NODE = math.sqrt(1 / 4)
_NO_GROUP = -1
# What a site must reach.
_A_GATEWAY, _THE_LARGEST_GROUP, _ANOTHER_SITE = range(3)


class Outcomes(NamedTuple):
    chances: Floats  # of each site
    at_risk: Floats  # for each pair: the mean number of sites that lie cut off behind it when it fails


class _Arcs(NamedTuple):
    starts: Ints  # of each node's run
    heads: Ints
    scores: Floats


class _Rules(NamedTuple):
    sites: int  # they are the first nodes
    forwards: Bools
    gateways: Ints
    max_hops: int
    goal: int


class _Draw(NamedTuple):
    """What one draw comes to, for each node."""

    shifts: Floats  # its part in the losses of its pairs, in standard deviations
    groups: Ints  # the first node of the search that reached it
    hops: Ints
    sizes: Ints  # the sites in the group that it heads
    queue: Ints
    state: Records
    normals: Floats  # to pick from, which is quicker than to work one out


def simulate(
    pairs: Ints, scores: Floats, watched: Ints, sites: int, roles: Roles, requirement: Requirement
) -> Outcomes:
    """`at_risk` is found for the pairs in `watched`.

    With no gateway, a site counts where it is in the largest group of sites. Hop limits and sites that do not forward
    make no groups, so there its chance is that of reaching another site picked at random.
    """
    count = len(roles.required)
    if sites == 1 and not requirement.to_gateways:
        return Outcomes(np.ones(1), np.zeros(len(watched)))
    tails = np.r_[pairs[:, 0], pairs[:, 1]]
    order = np.argsort(tails, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=count))]
    arcs = _Arcs(starts, np.r_[pairs[:, 1], pairs[:, 0]][order], np.r_[scores, scores][order])
    rules = _Rules(
        sites, roles.forwards, np.flatnonzero(roles.gateways), requirement.max_hops or count, _goal(requirement)
    )
    normals = ndtri((np.arange(_NORMALS) + 0.5) / _NORMALS)
    groups, hops, sizes, queue = np.zeros((4, count), np.int64)
    draw = _Draw(np.zeros(count), groups, hops, sizes, queue, chance_state(_STATE, _SEED), normals)
    draws = int(np.clip(_STEPS // (count + len(pairs)), *_DRAWS))
    totals = Outcomes(np.zeros(sites), np.zeros(len(watched)))
    tries = np.zeros(sites)
    _add_draws(arcs, rules, draws, np.ascontiguousarray(watched), draw, totals, tries)
    return Outcomes(totals.chances / tries, totals.at_risk / draws)


def _goal(requirement: Requirement) -> int:
    if requirement.to_gateways:
        return _A_GATEWAY
    return _THE_LARGEST_GROUP if requirement.is_connectivity else _ANOTHER_SITE


@kernel
def _add_draws(
    arcs: _Arcs, rules: _Rules, draws: int, watched: Ints, draw: _Draw, totals: Outcomes, tries: Floats
) -> None:
    for number in range(draws):
        _start(draw)
        main = _NO_GROUP
        if rules.goal == _A_GATEWAY and len(rules.gateways):
            main = rules.gateways[0]
            for place in range(len(rules.gateways)):
                draw.queue[place] = rules.gateways[place]
            _spread(arcs, rules, draw, len(rules.gateways))
        elif rules.goal == _ANOTHER_SITE:
            main = int((number + 0.5) * rules.sites / draws)
            draw.queue[0] = main
            _spread(arcs, rules, draw, 1)
        _group_the_rest(arcs, rules, draw)
        if rules.goal == _THE_LARGEST_GROUP:
            main = _count_the_largest(rules.sites, draw, totals.chances, tries)
        else:
            _count_the_reached(rules.sites, draw, main, totals.chances, tries)
        _count_those_behind(rules, draw, main, watched, totals.at_risk)


@inner
def _normal(draw: _Draw) -> float:
    return float(draw.normals[below(draw.state, len(draw.normals))])


@inner
def _start(draw: _Draw) -> None:
    for node in range(len(draw.shifts)):
        draw.shifts[node] = _OF_A_NODE * _normal(draw)
        draw.groups[node] = _NO_GROUP
        draw.sizes[node] = 0


@inner
def _spread(arcs: _Arcs, rules: _Rules, draw: _Draw, sources: int) -> None:
    """A breadth-first search from the first nodes in the queue, over those that have no group yet."""
    group = draw.queue[0]
    for place in range(sources):
        draw.groups[draw.queue[place]] = group
        draw.hops[draw.queue[place]] = 0
    place = 0
    end = sources
    while place < end:
        node = draw.queue[place]
        place += 1
        draw.sizes[group] += int(node < rules.sites)
        if draw.hops[node] == rules.max_hops or not (place <= sources or rules.forwards[node]):
            continue
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            other = arcs.heads[arc]
            if draw.groups[other] != _NO_GROUP:
                continue
            if _OF_A_PAIR * _normal(draw) + draw.shifts[node] + draw.shifts[other] <= arcs.scores[arc]:
                draw.groups[other] = group
                draw.hops[other] = draw.hops[node] + 1
                draw.queue[end] = other
                end += 1


@inner
def _group_the_rest(arcs: _Arcs, rules: _Rules, draw: _Draw) -> None:
    """Those that do not forward may be left with no group."""
    for node in range(len(draw.groups)):
        if draw.groups[node] == _NO_GROUP and rules.forwards[node]:
            draw.queue[0] = node
            _spread(arcs, rules, draw, 1)


@inner
def _count_the_largest(sites: int, draw: _Draw, served: Floats, tries: Floats) -> int:
    """Groups of one size share the credit, and a site alone has none. Return one of the largest."""
    main = 0
    ties = 0
    for group in range(sites):
        if draw.sizes[group] > draw.sizes[main]:
            main = group
            ties = 0
        ties += int(draw.sizes[group] == draw.sizes[main])
    for site in range(sites):
        tries[site] += 1
        if draw.sizes[draw.groups[site]] == draw.sizes[main] > 1:
            served[site] += 1 / ties
    return main


@inner
def _count_the_reached(sites: int, draw: _Draw, main: int, served: Floats, tries: Floats) -> None:
    for site in range(sites):
        if site != main:
            tries[site] += 1
            served[site] += int(main != _NO_GROUP and draw.groups[site] == main)


@inner
def _count_those_behind(rules: _Rules, draw: _Draw, main: int, watched: Ints, at_risk: Floats) -> None:
    for pair in range(len(watched) if main != _NO_GROUP else 0):
        for end in range(2):
            near = watched[pair, end]
            far = watched[pair, 1 - end]
            if draw.groups[near] != main or draw.groups[far] == main or draw.hops[near] == rules.max_hops:
                continue
            if rules.forwards[near] or draw.hops[near] == 0:
                at_risk[pair] += draw.sizes[draw.groups[far]] if rules.forwards[far] else int(far < rules.sites)
