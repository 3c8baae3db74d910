"""Field readings overrule the model, and correct it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from deployments import flat_plan, points, scattered

import georelay
from georelay import GeorelayWarning, InputError, ShortfallError
from georelay.radio.early_fitting import early_calibration
from georelay.radio.loss import Wave, level_loss

# 130 dB with the margin off, and 14 dBm reach the receiver over a path with no loss.
RADIO = {"frequency_mhz": 868, "power_dbm": 14, "sensitivity_dbm": -126}
PAIR = [(0, 0), (80, 0)]


def table(*rows, value="worked"):
    return pd.DataFrame(rows, columns=["from_node", "to_node", value])


def check(xy, measured, **options):
    sites = xy if isinstance(xy, gpd.GeoDataFrame) else points(xy)
    return georelay.check(sites, measured=measured, planar=True, k=1, all_links=True, **options)


def test_a_link_that_failed_gets_a_relay():
    plan = flat_plan(PAIR, k=1, measured=table(("S2", "S1", False)))
    assert plan.relay_count == 1
    assert not plan.links.measured.any()


def test_a_link_that_worked_counts_however_long():
    sites, readings = [(0, 0), (50, 0), (2000, 0), (2050, 0)], table(("S2", "S3", "yes"))
    plan = flat_plan(sites, k=1, measured=readings)
    assert (plan.relay_count, plan.links.measured.sum()) == (0, 1)
    routed = flat_plan(sites, k=1, measured=readings, gateways=points([(-150, 0)]), max_hops=5)
    assert (routed.relay_count, routed.sites.hops.tolist()) == (1, [2, 3, 4, 5])
    assert routed.cost_bound <= 1


def test_one_failure_outweighs_any_successes():
    assert not check(PAIR, table(("S1", "S2", 1), ("S1", "S2", 1), ("S2", "S1", 0)), radio_range=100)


def test_a_level_must_leave_the_fade_margin_in_the_worse_direction():
    def levels(*back):
        return table(("S1", "S2", -90), *(("S2", "S1", level) for level in back), value="rssi")

    found = check(PAIR, levels(-100, -115, -125), radio=RADIO)
    assert (found.links.loss_db.item(), found.links.margin_db.item()) == (129, 1)
    assert not check(PAIR, levels(-117), radio=RADIO)


def test_a_level_is_read_with_the_senders_power():
    radio = RADIO | {"gateway": {"power_dbm": 27, "gain_dbi": 5}}
    rules = {"radio": radio, "gateways": points([(900, 0)])}
    up, down = (
        check([(0, 0)], table((*ends, -100), value="level_dbm"), **rules) for ends in (("S1", "G1"), ("G1", "S1"))
    )
    assert (up.links.loss_db.item(), down.links.loss_db.item()) == (119, 132)


def survey_of(xy, offset, slope, noise):
    a, b = np.arange(len(xy) - 1), np.arange(1, len(xy))
    lengths = np.hypot(*(xy[a] - xy[b]).T)
    losses = level_loss(Wave(868), lengths, 2, 2) + offset + slope * np.log10(lengths / 1000)
    losses += noise * np.random.default_rng(0).normal(size=len(a))
    return table(*((f"S{i + 1}", f"S{i + 2}", 14 - loss) for i, loss in enumerate(losses)), value="level_dbm")


def test_the_fit_finds_the_offset_and_slope_and_applies_them_to_other_links(tmp_path):
    xy = scattered(1, 30, 3000)
    readings = survey_of(xy, 12, 7, 0)
    found = check(xy, readings, radio=RADIO)
    fit = found.to_dict()["calibration"]
    assert (fit["offset_db"], fit["slope_db_per_decade"], fit["error_after_db"]) == pytest.approx((12, 7, 0), abs=0.2)
    assert fit["error_before_db"] > 12
    others = found.links[~found.links.measured]
    lengths = others.length_m.to_numpy()
    correction = 12 + 7 * np.log10(lengths.clip(*fit["surveyed_m"]) / 1000)
    np.testing.assert_allclose(others.loss_db, level_loss(Wave(868), lengths, 2, 2) + correction, atol=0.2)
    assert 0 <= others.margin_db.min() < 1
    far = np.r_[xy, [(9000, 0)]]
    plan = flat_plan(far, None, radio=RADIO, measured=readings, k=1)
    assert plan.relay_count > flat_plan(far, None, radio=RADIO, k=1).relay_count
    assert "m or less) to +" in plan.summary()
    assert (
        georelay.load(plan.write(tmp_path / "plan.gpkg")[0]).to_dict()["calibration"] == plan.to_dict()["calibration"]
    )


def test_a_plan_of_format_3_keeps_the_fit_that_it_was_made_with():
    lengths = np.geomspace(100, 5000, 10)
    fit = early_calibration(lengths, np.zeros(10), 9 + 20 * np.log10(lengths / 1000))
    assert fit.correction.at(np.array([100_000.0])) == pytest.approx(49)


def test_nodes_answer_to_their_own_names():
    sites = points([*PAIR, (500, 0)], name=["Weir", "Mühle", "Barn"], sensor_id=[7, 8, 9])
    assert check(sites, table(("Mu\N{COMBINING DIAERESIS}hle", 9, True)), radio_range=100)
    assert check(sites, table(("S2", "Barn", True)), radio_range=100)


def test_a_name_that_could_mean_two_nodes_is_refused():
    sites = points([*PAIR, (500, 0)], id=["S0", "S1", "S2"])
    assert len(check(sites, table(("S0", "S2", True)), radio_range=100).links) == 2
    with pytest.raises(InputError, match=r"'S1' could be S1 \(S0\) or S2 \(S1\)"):
        check(sites, table(("S1", "S2", True)), radio_range=100)
    assert check(sites.assign(node=sites.id), table(("S1", "S2", True)), radio_range=100)


def test_a_check_takes_readings_from_relays_as_built():
    relays = points([(90, 0)], node=["R7"])
    assert not check([(0, 0), (180, 0)], table(("R7", "S2", False)), relays=relays, radio_range=100)
    repair = flat_plan([(0, 0), (180, 0)], k=1, existing=relays, measured=table(("R7", "S2", False)))
    assert repair.relay_count == 1


@pytest.mark.parametrize(
    ("readings", "options", "message"),
    [
        (table(("S1", "S9", True)), {"radio_range": 100}, "row 1: no node is named 'S9'"),
        (table(("S1", "S1", True)), {"radio_range": 100}, "one node at both ends"),
        (table(("S1", "S2", -90), value="rssi"), {"link_budget": 120, "frequency": 868}, "does not say what was sent"),
    ],
)
def test_readings_that_cannot_be_used_are_refused(readings, options, message):
    with pytest.raises(InputError, match=message):
        check(PAIR, readings, **options)


def test_without_a_budget_a_level_only_shows_that_the_link_worked():
    with pytest.warns(GeorelayWarning, match="only shows"):
        assert check(PAIR, table(("S1", "S2", -139), value="rssi"), radio_range=10)


def test_a_saved_reading_lapses_when_its_node_is_moved(tmp_path):
    saved = flat_plan([(0, 0), (900, 0)], k=1, measured=table(("S1", "S2", True))).write(tmp_path / "plan.gpkg")[0]
    assert georelay.load(saved).links.measured.all()
    sites = gpd.read_file(saved, layer="sites")
    sites.set_geometry(sites.translate(0, 5)).to_file(saved, layer="sites")
    with pytest.warns(GeorelayWarning, match=r"1 reading \(S1-S2\)"), pytest.raises(ShortfallError):
        georelay.load(saved)
