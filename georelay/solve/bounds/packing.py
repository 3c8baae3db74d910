"""Weights for rings, as heavy as can be with no face under more than 1."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from georelay.support.arrays import Bools, Floats

_ITERATIONS = 40
_BALANCE = 2.0  # of the faces' steps against the rings'
_LEAST_ROUNDS = 4
_IDLE_ROUNDS = 4
_MOST_ROUNDS = 30
_NEARLY_FULL = 0.97  # a load at which a face stays in the program
_LOAD_NOISE = (0.99, 1)  # limits of a factor that settles ties between loads
_RISE = 1.002  # the least factor by which the bound counts as risen
_RESCALINGS = 3


def heaviest_packing(worths: csc_array, needs: Floats, work: int) -> float:
    """The sum of weight times need. `worths` go by ring and face; a ring with no open ground in it is left out.

    The linear program is solved roughly, by Pock and Chambolle's method on the faces that have been overloaded.
    """
    chance = np.random.default_rng(0)
    # Faces under the same rings get the same random sum, and one of each kind is enough.
    fingerprints = chance.random(len(needs)) @ worths
    worths = worths[:, np.unique(fingerprints, return_index=True)[1]]
    by_ring = csr_array(worths)
    has_ground = np.diff(by_ring.indptr) > 0
    by_ring = by_ring[has_ground]
    needs = needs[has_ground]
    if not len(needs):
        return 0.0
    by_face = csr_array(by_ring.T)
    weights = np.zeros(len(needs))
    shares = np.zeros(by_ring.shape[1])
    loads = by_face @ np.ones(len(needs))
    best = 0.0
    idle = 0
    used = np.zeros(len(shares), np.bool_)
    for number in range(_MOST_ROUNDS):
        used &= (shares > 0) | (loads > _NEARLY_FULL)
        used[_fullest_faces(by_ring, loads * chance.uniform(*_LOAD_NOISE, len(loads)))] = True
        some = by_face[used]
        weights, shares[used] = _improved(some, needs, weights, shares[used])
        loads = by_face @ weights
        value = _made_safe(by_ring, needs, weights, loads)
        idle = 0 if value > _RISE * best else idle + 1
        best = max(best, value)
        work -= 2 * _ITERATIONS * some.nnz + 14 * by_ring.nnz
        if number >= _LEAST_ROUNDS and (work < 0 or idle > _IDLE_ROUNDS):
            break
    return best


def _fullest(by_ring: csr_array, loads: Floats) -> Floats:
    return np.asarray(np.maximum.reduceat(loads[by_ring.indices], by_ring.indptr[:-1]))


def _fullest_faces(by_ring: csr_array, loads: Floats) -> Bools:
    return np.isin(loads, _fullest(by_ring, loads))


def _improved(by_face: csr_array, needs: Floats, weights: Floats, shares: Floats) -> tuple[Floats, Floats]:
    by_ring = csr_array(by_face.T)
    ring_steps = 1 / _BALANCE / np.maximum(by_ring.sum(axis=1), 1)
    face_steps = _BALANCE / np.maximum(by_face.sum(axis=1), 1)
    for _ in range(_ITERATIONS):
        before = shares
        shares = np.maximum(shares + face_steps * (by_face @ weights - 1), 0)
        weights = np.maximum(weights + ring_steps * (needs - by_ring @ (2 * shares - before)), 0)
    return weights, shares


def _made_safe(by_ring: csr_array, needs: Floats, weights: Floats, loads: Floats) -> float:
    """Dividing each weight by the load of its ring's fullest face leaves no face over 1. Repeating it fills gaps."""
    rows = np.flatnonzero(weights > 0)
    by_ring = by_ring[rows]
    weights = weights[rows]
    if not len(rows):
        return 0.0
    for _ in range(_RESCALINGS):
        weights = weights / _fullest(by_ring, loads)
        loads = weights @ by_ring
    return float(weights @ needs[rows] / max(1.0, loads.max()))
