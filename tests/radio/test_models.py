"""The link models, through what they have in common."""

from dataclasses import dataclass

import numpy as np
import pytest
from deployments import points, surveyed
from landscapes import drawing_raster, free_space

import georelay
from georelay.links.radio_paths import paths_of
from georelay.radio import models

PAIR = np.array([[0, 1]])


@pytest.fixture
def ridge(tmp_path):
    """It is 7 high, half way between x = 0 and x = 400."""
    heights = np.zeros((41, 81))
    heights[:, 40] = 7
    return drawing_raster(tmp_path / "ridge.tif", heights + 100, left=-200.0, bottom=-200.0)


def judged(**options):
    ground = surveyed(points([(0, 0), (400, 0)]), planar=True, **options)
    paths = paths_of(ground, ground.fixed, PAIR)
    return ground.links, bool(ground.links.holds(paths)[0]), ground.links.margin(paths, PAIR)[0]


def test_a_range_has_metres_to_spare():
    model, holds, margin = judged(radio_range=500)
    assert (model.is_distance_only, model.max_reach, holds, margin) == (True, 1, True, pytest.approx(100))


@pytest.mark.parametrize(("mast", "clearance"), [(10, 3), (5, -2)])
def test_sight_has_its_clearance_to_spare(ridge, mast, clearance):
    model, holds, margin = judged(radio_range=500, dem=ridge, site_height=mast)
    assert (model.is_distance_only, holds, margin) == (False, clearance > 0, pytest.approx(clearance, abs=0.01))


def test_a_budget_has_decibels_to_spare_and_reaches_further_between_summits(ridge):
    model, holds, margin = judged(link_budget=100, frequency=868, dem=ridge, site_height=40)
    assert (model.is_distance_only, holds) == (False, True)
    assert margin == pytest.approx(100 - free_space(868, 400), abs=0.01)
    assert free_space(868, model.max_reach * model.surroundings.unit) == pytest.approx(100, abs=0.01)


@dataclass(frozen=True, kw_only=True)
class Foggy(models.LossModel):
    """A new kind of loss is only this."""

    def extra_loss(self, lengths, a_masts, b_masts):
        return super().extra_loss(lengths, a_masts, b_masts) + 12


@pytest.mark.parametrize("has_terrain", [False, True])
def test_a_new_kind_of_loss_reaches_the_search_the_judge_and_the_slack(has_terrain, ridge, monkeypatch):
    sites = points([(0, 0), (400, 0)])
    options = {"frequency": 868, "planar": True, "k": 1, "tolerance": 1, "dem": ridge if has_terrain else None}
    clear = georelay.plan(sites, link_budget=88, effort="quick", **options)
    with_less = georelay.plan(sites, link_budget=76, effort="quick", **options)
    monkeypatch.setattr(models, "KINDS", (Foggy, *models.KINDS))
    foggy = georelay.plan(sites, link_budget=88, effort="quick", **options)
    assert clear.relay_count < foggy.relay_count == with_less.relay_count
    np.testing.assert_allclose(foggy.links["margin_db"], with_less.links["margin_db"], atol=0.01)
    np.testing.assert_allclose(foggy.relays["slack_m"], with_less.relays["slack_m"], atol=0.01)
    assert not georelay.check(sites, relays=clear.relays, link_budget=88, **options)
