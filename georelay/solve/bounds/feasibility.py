"""Whether zones leave room for any plan.

A land mass can hold as many relays as it takes, so it joins the nodes in range of it as well as a clique would.
A plan therefore exists exactly when the fixed nodes are k-connected through their own links and these cliques.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from georelay.graph.cuts import components, find_cut
from georelay.ground.land import Masses
from georelay.ground.pairs import radii
from georelay.model.nodes import GATEWAY, RELAY
from georelay.solve.problem import CutOff, Problem
from georelay.support.arrays import Ints

MOST_CUTS_NAMED = 200


def on_usable_land(problem: Problem) -> Problem:
    """Raise CutOff if zones rule out every plan. Otherwise close the land on which no relay could get k paths."""
    ground = problem.ground
    radio = problem.ground.rules.radio
    if not len(ground.land.closed) or ground.rules.on_spots:
        return problem
    masses = land_masses(problem)
    touches = masses.near(
        ground.fixed, radio.reach - radio.tolerance - problem.shortfalls(np.arange(problem.fixed_count))
    )
    usable = _usable(problem, touches)
    cut_off = _cut_off(problem, usable)
    if len(cut_off):
        for_certain = _cut_off(problem, _usable(problem, generous_touches(problem)))
        raise CutOff.of(for_certain if len(for_certain) else cut_off, proved=len(for_certain) > 0)
    useless = np.isin(masses.mass, np.setdiff1d(touches[:, 1], usable[:, 1]))
    return replace(problem, ground=ground.closing(masses.pieces[useless])) if useless.any() else problem


def generous_touches(problem: Problem) -> Ints:
    """Pairs (fixed node, land mass) for a proof: they allow for stretch, margins, and whatever lies out of bounds."""
    ground = problem.ground
    tolerance = problem.ground.rules.radio.tolerance
    slack = 6 * ground.land.margin
    ranges = ground.links.ranges[:, RELAY : (GATEWAY if problem.gateway_cost is None else None)]
    devices = ground.links.devices
    hop = (ranges[RELAY:].max() - 2 * tolerance) * ground.stretch(
        np.abs(ground.land.bounds).reshape(2, 2).max(axis=0)[None]
    )
    reach = ranges.max(axis=1)[devices[: problem.fixed_count]]
    reach = (reach - tolerance) * ground.frame.stretch(radii(ground.fixed) + reach)
    return ground.land.for_proofs.masses(hop + slack, beyond=True).near(ground.fixed, reach + slack)


def hub_links(touches: Ints, first_hub: int, size: int) -> tuple[Ints, Ints]:
    """Let a clique of `size` hubs stand for each land mass. Return the hubs, a row for each mass, and their links."""
    masses, mass = np.unique(touches[:, 1], return_inverse=True)
    hubs = first_hub + np.arange(len(masses) * size).reshape(-1, size)
    to_fixed = np.column_stack([np.repeat(touches[:, 0], size), hubs[mass].ravel()])
    return hubs, np.concatenate([to_fixed, *(hubs[:, pair] for pair in combinations(range(size), 2))])


def land_masses(problem: Problem) -> Masses:
    radio = problem.ground.rules.radio
    return problem.ground.land.masses(radio.reach - 2 * radio.tolerance)


def _usable(problem: Problem, touches: Ints) -> Ints:
    """Under full vertex connectivity, relays on land that under k fixed nodes reach would be cut off by those."""
    if not (problem.full and problem.vertex and problem.k > 2):
        return touches
    enough = np.flatnonzero(np.bincount(touches[:, 1]) >= min(problem.k, problem.fixed_count))
    return touches[np.isin(touches[:, 1], enough if problem.fixed_count >= problem.k else enough[:1])]


def _cut_off(problem: Problem, touches: Ints) -> Ints:
    """The required fixed nodes that cannot be k-connected to the largest group that can."""
    count = problem.fixed_count
    k = problem.k
    hubs, over_land = hub_links(touches, count, k)
    links = np.r_[problem.bare.links, over_land]
    wanted = np.r_[problem.required(count), np.zeros(hubs.size, np.bool_)]
    is_hub = np.arange(len(wanted)) >= count
    group = components(len(wanted), links)
    # Sites in the middle of a lake are the cut-off ones, even if they outnumber those ashore.
    size = np.bincount(group, wanted)
    ashore = np.bincount(group, is_hub) > 0
    standing = np.where(ashore & (size > 0), size + count, size)
    required = wanted & (group == standing.argmax())
    for _ in range(MOST_CUTS_NAMED):
        cut = find_cut(links, required, k=k, vertex=problem.vertex)
        if cut is None:
            break
        landless = [side for side in (cut.inside, cut.outside) if not is_hub[side].any()]
        required &= ~(landless[0] if len(landless) == 1 else cut.smaller_side(required))
    return np.flatnonzero(wanted & ~required)
