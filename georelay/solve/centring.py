"""Move relays away from their limits, so that a crew can miss the mark by as much as the count allows.

This is for links that go by range alone; settling.py has the rest.

Each relay in turn takes a Newton step on the sum of slack⁻⁴ over its links, the nearest border and the nodes
that it must keep away from. The steep power makes the tightest limit count most, so slack ends up nearly even.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.borders import nearest_border
from georelay.ground.pairs import with_heights
from georelay.ground.rules import Rules, least_gap, nearest_stand
from georelay.links.link_test import squared_length, sure_reaches
from georelay.model.nodes import NEW
from georelay.model.radio import Radio
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import inner, kernel
from georelay.support.progress import Watch

_SOFTENING = 2e-3  # added to each slack, so that a limit met exactly weighs a finite amount
_MOST_SHIFT = 0.5  # of a range, where other nodes must be kept clear of
_SETTLED = 1e-5  # of a range
_POWER = -4  # of a slack, in the penalty
_FORCE_POWER = _POWER - 1  # in its derivative
_BORDER_RADIUS = 0.5  # of a range: a border that is further off counts as this far
_TINY = 1e-12  # keeps a divisor from being 0
# Newton's step.
_DAMPING = 1e-6
_OVERSHOOT = 1.5
_LONGEST_STEP = 0.2  # of a range
_LEAST_STEP_SQUARED = 1e-12
_TRIES = 4
_BACKOFF = 3  # each try is this many times shorter than the last
# Steps that probe round the compass.
_LONGEST_PROBE = 0.3  # of a range
_PROBE_SIZES = 7
_PROBE_TURN = 1.2  # radians for each sweep
_CHAIN_INTERVAL = 4  # chains are evened out once in so many sweeps
_CLEAR_GAIN = 0.999  # a factor on the penalty
_LEAST_SWEEPS = 12
_MOST_SWEEPS = 200
_TOTAL_STEPS = 1_000_000
_STEPS_AT_ONCE = 200_000
STAGE = "Centring relays"


class _Mesh(NamedTuple):
    first: int  # the first node that may move
    xy: Floats
    home: Floats  # where each node began
    kinds: Ints
    link_starts: Ints
    linked: Ints
    reaches: Floats  # of those links
    rival_starts: Ints
    rivals: Ints  # the nodes that a relay could come too close to
    saved: Floats  # the places of a chain, while it is tried elsewhere
    chain: Ints
    is_active: Bools  # something near has moved since the relay's last step


def centred(problem: Problem, layout: Layout, watch: Watch) -> Layout:
    """The same links, with relays moved. Every limit still holds."""
    rules = problem.ground.rules
    count = len(layout.xy)
    rivals = np.empty((0, 2), np.int64)
    if rules.radio.separation or rules.on_spots:
        gap = least_gap(rules.radio, float(np.hypot(*layout.xy.T).max()), 0.0, NEW)
        relays = KDTree(layout.xy[problem.fixed_count :])
        near = relays.sparse_distance_matrix(KDTree(layout.xy), gap + 2 * _MOST_SHIFT, output_type="ndarray")
        rivals = np.column_stack([near["i"] + problem.fixed_count, near["j"]])
    # Gateways with candidates of their own stay on them.
    pinned = 0 if problem.ground.gateway_spots is None else layout.new_gateways
    link_starts, linked = _adjacency(count, np.r_[layout.links, layout.links[:, ::-1]])
    arcs = np.column_stack([np.repeat(np.arange(count), np.diff(link_starts)), linked])
    reaches = sure_reaches(problem.ground, layout.xy, arcs, problem.roles_in(layout).gateways)
    rival_starts, rival_nodes = _adjacency(count, rivals[rivals[:, 0] != rivals[:, 1]])
    mesh = _Mesh(
        first=problem.fixed_count + pinned,
        xy=with_heights(layout.xy),
        home=with_heights(layout.xy),
        kinds=problem.ground.kinds(count),
        link_starts=link_starts,
        linked=linked,
        reaches=reaches,
        rival_starts=rival_starts,
        rivals=rival_nodes,
        saved=np.empty((count, 3)),
        chain=np.empty(count + 2, np.int64),
        is_active=np.ones(count, np.bool_),
    )
    sweeps = int(np.clip(_TOTAL_STEPS // (problem.relay_count(layout) + 1), _LEAST_SWEEPS, _MOST_SWEEPS))
    at_once = max(1, _STEPS_AT_ONCE // (problem.relay_count(layout) + 1))
    for first in range(0, sweeps, at_once):
        watch.report(STAGE, first / sweeps)
        if first and watch.is_over:
            break
        _centre(mesh, rules, first, min(first + at_once, sweeps))
    # No link grows by this, and no relay is left above the water or under the lowest floor.
    heights = mesh.xy[: problem.fixed_count, 2]
    mesh.xy[:, 2] = mesh.xy[:, 2].clip(heights.min(), heights.max())
    return replace(layout, xy=mesh.xy[:, : problem.ground.metric.axes].copy())


def _adjacency(count: int, arcs: Ints) -> tuple[Ints, Ints]:
    starts = np.r_[0, np.cumsum(np.bincount(arcs[:, 0], minlength=count))]
    return starts.astype(np.int64), arcs[np.argsort(arcs[:, 0], kind="stable"), 1].astype(np.int64)


@kernel
def _centre(mesh: _Mesh, rules: Rules, first_sweep: int, stop: int) -> None:
    # The slope knows nothing of spots or of a diamond's corners, so there every other step probes round the compass.
    probing = len(mesh.rivals) > 0 or rules.radio.is_rectilinear
    for sweep in range(first_sweep, stop):
        for relay in range(mesh.first, len(mesh.xy)):
            if mesh.is_active[relay] or probing:
                mesh.is_active[relay] = False
                x = mesh.xy[relay, 0]
                y = mesh.xy[relay, 1]
                z = mesh.xy[relay, 2]
                if sweep % _CHAIN_INTERVAL == 0 and len(mesh.rivals) == 0:
                    _even_out_chain(mesh, rules, relay)
                probe = sweep if probing and sweep % 2 else 0
                _step(mesh, rules, relay, probe)
                moved = abs(mesh.xy[relay, 0] - x) + abs(mesh.xy[relay, 1] - y) + abs(mesh.xy[relay, 2] - z)
                if moved > _SETTLED:
                    mesh.is_active[relay] = True
                    for i in range(mesh.link_starts[relay], mesh.link_starts[relay + 1]):
                        mesh.is_active[mesh.linked[i]] = True


@inner
def _penalty(mesh: _Mesh, rules: Rules, relay: int) -> float:
    """What is minimised; infinite where a limit is broken."""
    x = mesh.xy[relay, 0]
    y = mesh.xy[relay, 1]
    radio = rules.radio
    total = (nearest_border(rules.borders, x, y, _BORDER_RADIUS)[0] + _SOFTENING) ** _POWER
    for i in range(mesh.link_starts[relay], mesh.link_starts[relay + 1]):
        spare = mesh.reaches[i] - _length(radio, mesh.xy, relay, mesh.linked[i])
        if spare < 0:
            return math.inf
        total += _weight(spare, mesh.kinds[mesh.linked[i]])
    for i in range(mesh.rival_starts[relay], mesh.rival_starts[relay + 1]):
        gap = math.sqrt((mesh.xy[mesh.rivals[i], 0] - x) ** 2 + (mesh.xy[mesh.rivals[i], 1] - y) ** 2)
        kind = mesh.kinds[mesh.rivals[i]]
        shift = (mesh.home[relay, 0] - x) ** 2 + (mesh.home[relay, 1] - y) ** 2
        if gap < least_gap(radio, x, y, kind) or (gap == 0 and kind == NEW) or shift > _MOST_SHIFT**2:
            return math.inf
        if radio.separation:
            total += _weight(gap - least_gap(radio, x, y, kind), kind)
    return total


@inner
def _length(radio: Radio, xy: Floats, a: int, b: int) -> float:
    return math.sqrt(squared_length(radio, xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1], xy[b, 2] - xy[a, 2]))


@inner
def _weight(spare: float, other_kind: int) -> float:
    """Two new relays share what is spare between them."""
    sharers = 2 if other_kind == NEW else 1
    return sharers * (spare / sharers + _SOFTENING) ** _POWER


@inner
def _step(mesh: _Mesh, rules: Rules, relay: int, probe: int) -> None:
    """Move a relay if that lowers its penalty: by Newton's step, or by the probe of that number if it is not 0."""
    x = mesh.xy[relay, 0]
    y = mesh.xy[relay, 1]
    z = mesh.xy[relay, 2]
    step_x, step_y, step_z = _newton_step(mesh, rules, relay)
    if probe:
        size = _LONGEST_PROBE / (1 + probe % _PROBE_SIZES) ** 2
        step_x = size * math.cos(_PROBE_TURN * probe + relay)
        step_y = size * math.sin(_PROBE_TURN * probe + relay)
    if step_x * step_x + step_y * step_y + step_z * step_z < _LEAST_STEP_SQUARED:
        return
    before = _penalty(mesh, rules, relay)
    for _ in range(_TRIES):
        stands, mesh.xy[relay, 0], mesh.xy[relay, 1] = nearest_stand(rules, x + step_x, y + step_y)
        mesh.xy[relay, 2] = z + step_z
        if stands and _penalty(mesh, rules, relay) < before:
            return
        step_x /= _BACKOFF
        step_y /= _BACKOFF
        step_z /= _BACKOFF
    mesh.xy[relay, 0] = x
    mesh.xy[relay, 1] = y
    mesh.xy[relay, 2] = z


@inner
def _newton_step(mesh: _Mesh, rules: Rules, relay: int) -> tuple[float, float, float]:
    x = mesh.xy[relay, 0]
    y = mesh.xy[relay, 1]
    pull_x = pull_y = pull_z = 0.0  # the downhill gradient
    xx = xy = yy = xz = yz = zz = 0.0  # the Hessian
    first = mesh.link_starts[relay]
    stop = mesh.link_starts[relay + 1]
    rivals = mesh.rival_starts[relay + 1] - mesh.rival_starts[relay] if rules.radio.separation else 0
    # One term for each link, then one for each rival, and last the nearest border.
    for i in range(first, stop + rivals + 1):
        dz = 0.0
        if i < stop:
            other = mesh.linked[i]
            dx = mesh.xy[other, 0] - x
            dy = mesh.xy[other, 1] - y
            share = 0.5 if mesh.kinds[other] == NEW else 1.0
            dz = mesh.xy[other, 2] - mesh.xy[relay, 2]
            length = _length(rules.radio, mesh.xy, relay, other) + _TINY
            slack = max(0.0, mesh.reaches[i] - length) * share
            bend = 1 / length
            if rules.radio.is_rectilinear:  # the slope of |dx| + |dy|, rounded off at its corners
                dx = length * dx / (abs(dx) + _SOFTENING)
                dy = length * dy / (abs(dy) + _SOFTENING)
        elif i < stop + rivals:  # a negative length turns the pull into a push
            other = mesh.rivals[mesh.rival_starts[relay] + i - stop]
            dx = mesh.xy[other, 0] - x
            dy = mesh.xy[other, 1] - y
            share = 0.5 if mesh.kinds[other] == NEW else 1.0
            length = -math.sqrt(dx * dx + dy * dy) - _TINY
            bend = 0.0
            slack = max(0.0, -length - least_gap(rules.radio, x, y, mesh.kinds[other])) * share
        else:
            slack, dx, dy = nearest_border(rules.borders, x, y, _BORDER_RADIUS)
            length = -slack - _TINY
            share = 1.0
            bend = 0.0
        dx /= length
        dy /= length
        dz /= length
        slack += _SOFTENING
        force = slack**_FORCE_POWER
        pull_x += force * dx
        pull_y += force * dy
        pull_z += force * dz
        along = force * (-_FORCE_POWER * share / slack - bend)
        across = force * bend
        xx = xx + along * dx * dx + across
        xy += along * dx * dy
        yy = yy + along * dy * dy + across
        xz += along * dx * dz
        yz += along * dy * dz
        zz = zz + along * dz * dz + across
    damping = _DAMPING * (xx + yy) + _TINY
    xx += damping
    yy += damping
    zz += damping
    # Eliminating the height leaves two equations. Without heights it changes nothing.
    xx -= xz * xz / zz
    xy -= xz * yz / zz
    yy -= yz * yz / zz
    pull_x -= xz * pull_z / zz
    pull_y -= yz * pull_z / zz
    # Newton's step undershoots on so steep a function.
    scale = _OVERSHOOT / (xx * yy - xy * xy)
    step_x = scale * (yy * pull_x - xy * pull_y)
    step_y = scale * (xx * pull_y - xy * pull_x)
    step_z = (_OVERSHOOT * pull_z - xz * step_x - yz * step_y) / zz
    shrink = max(1.0, math.sqrt(step_x * step_x + step_y * step_y + step_z * step_z) / _LONGEST_STEP)
    return step_x / shrink, step_y / shrink, step_z / shrink


@inner
def _even_out_chain(mesh: _Mesh, rules: Rules, relay: int) -> None:
    """If the relay starts a plain chain, try it straight and even: single steps would take long to get there."""
    xy = mesh.xy
    chain = mesh.chain
    first = mesh.link_starts[relay]
    if not _in_chain(mesh, relay):
        return
    one = mesh.linked[first]
    other = mesh.linked[first + 1]
    if _in_chain(mesh, one) == _in_chain(mesh, other):
        return
    chain[0] = other if _in_chain(mesh, one) else one
    chain[1] = relay
    last = 1
    while _in_chain(mesh, chain[last]):
        first = mesh.link_starts[chain[last]]
        following = mesh.linked[first]
        if following == chain[last - 1]:
            following = mesh.linked[first + 1]
        chain[last + 1] = following
        last += 1
    # A hop to a fixed node may be longer, as only one of its ends can miss its mark.
    a = chain[0]
    b = chain[last]
    before = 0.0
    after = 0.0
    length = _length(rules.radio, xy, a, b) + _TINY
    moving_ends = 2 * last
    if mesh.kinds[a] != NEW:
        moving_ends -= 1
    if mesh.kinds[b] != NEW:
        moving_ends -= 1
    slack = (last - length) / moving_ends
    head_start = slack if mesh.kinds[a] != NEW else 0.0
    for i in range(1, last):
        before += _penalty(mesh, rules, chain[i])
    for i in range(1, last):
        share = (i * (1 - 2 * slack) + head_start) / length
        for axis in range(3):
            mesh.saved[i, axis] = xy[chain[i], axis]
            xy[chain[i], axis] = xy[a, axis] + share * (xy[b, axis] - xy[a, axis])
        stands, xy[chain[i], 0], xy[chain[i], 1] = nearest_stand(rules, xy[chain[i], 0], xy[chain[i], 1])
        if not stands:
            after = math.inf
    for i in range(1, last):
        after += _penalty(mesh, rules, chain[i])
    if after < _CLEAR_GAIN * before:
        mesh.is_active[b] = True
    if not after < before:
        for i in range(1, last):
            for axis in range(3):
                xy[chain[i], axis] = mesh.saved[i, axis]


@inner
def _in_chain(mesh: _Mesh, node: int) -> bool:
    return bool(node >= mesh.first and mesh.link_starts[node + 1] - mesh.link_starts[node] == 2)
