import numpy as np
import oracle
import pytest
from deployments import flat_ground, scattered

from georelay.graph.cuts import smallest_cut
from georelay.links.link_sets import all_links, enough_links


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_enough_links_keep_the_few_between_two_crowds(seed):
    sites = np.r_[scattered(seed, 60, 0.3), scattered(seed + 50, 60, 0.3) + np.array([1.23, 0])]
    ground, everyone = flat_ground(sites), np.ones(120, bool)
    enough, every = enough_links(ground, sites, 4), all_links(ground, sites)
    real = oracle.connectivity(oracle.graph_of(120, every), range(55, 65), True, 4)
    cut = smallest_cut(enough, everyone, below=4, vertex=True)
    assert (cut.size if cut else 4) == real
    assert len(enough) < len(every) / 2


def test_a_thin_neck_of_short_links_keeps_its_long_ones():
    # By nearest neighbours alone the two crowds hang on the one site between them.
    crowds = np.r_[scattered(1, 700, 0.2), scattered(2, 700, 0.2) + np.array([0.24, 0])]
    sites = np.r_[crowds, [(0.22, 0.1)]]
    assert smallest_cut(enough_links(flat_ground(sites), sites, 2), np.ones(1401, bool), below=2, vertex=True) is None
