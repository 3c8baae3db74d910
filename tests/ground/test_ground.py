import numpy as np
import pytest
import shapely
from deployments import flat_ground, scattered


@pytest.mark.parametrize("seed", range(4))
def test_standing_agrees_with_shapely_among_overlaps_and_holes(seed):
    centres, radii = shapely.points(scattered(seed, 40, 20)), np.random.default_rng(seed).uniform(0.01, 3, 40)
    rings = shapely.difference(shapely.buffer(centres, radii, quad_segs=3), shapely.buffer(centres, radii / 2))
    zones = [*rings, shapely.box(2, 2, 5, 5), shapely.box(5, 2, 8, 5).reverse()]
    probes = np.r_[scattered(seed + 9, 20_000, 20), np.mgrid[0:10:0.5, 0:10:0.5].reshape(2, -1).T]
    closed = shapely.intersects_xy(shapely.union_all(zones), *probes.T)
    assert np.array_equal(flat_ground(np.zeros((1, 2)), zones).can_stand(probes), ~closed)
