"""A network that breaks its radio's rules is warned of, with the option that mends it."""

import json
import sqlite3
import warnings
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner
from deployments import points

import georelay
from georelay.cli import main
from georelay.diagnosis import radio_rules

MESHTASTIC = "meshtastic-longfast-eu868"
GATEWAY = points([(0, 0)])
PLAIN = {"frequency_mhz": 868, "power_dbm": 14, "sensitivity_dbm": -130}
# The range caps every link, so that a test can lay out its hops.
FLAT = {"radio_range": 100, "planar": True, "k": 1, "environment": "bare"}


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return [one.message for one in caught if isinstance(one.message, georelay.GeorelayWarning)]


def checked(sites, radio, relays=(), **options):
    options = FLAT | {"gateways": GATEWAY} | options
    if len(relays):
        options["relays"] = points(relays)
    return warned(georelay.check, points(sites), radio=radio, **options)


def row(count):
    """Nodes that each hear only the next, leading away from the gateway."""
    return [(90 * (place + 1), 0) for place in range(count)]


def ring(count):
    radius = 45 / np.sin(np.pi / count)
    angles = np.arange(count) * 2 * np.pi / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def test_a_seven_hop_meshtastic_plan_is_warned_of_and_stays_as_it_is():
    options = FLAT | {"gateways": GATEWAY, "effort": "quick"}
    with pytest.warns(georelay.GeorelayWarning, match=r"takes 7 hops.*at most 4 hops.*max_hops=4.*up to max_hops=8"):
        ruled = georelay.plan(points([(650, 0)]), radio=MESHTASTIC, **options)
    figures = {"frequency_mhz": 869.525, "power_dbm": 22, "sensitivity_dbm": -131}
    assert ruled.relays.equals(georelay.plan(points([(650, 0)]), radio=figures, **options).relays)


@pytest.mark.parametrize(
    ("radio", "hops", "max_hops", "remedy"),
    [
        (MESHTASTIC, 4, None, None),
        (MESHTASTIC, 5, None, "Give max_hops=4, or raise their setting and give up to max_hops=8."),
        (MESHTASTIC, 8, 8, None),
        (MESHTASTIC, 9, 9, "up to max_hops=8."),
        (MESHTASTIC, 3, 20, None),
        ("zigbee-2400", 30, None, None),
        ("zigbee-2400", 31, None, "Give max_hops=30, or raise their setting and give it as max_hops=."),
        ("zigbee-2400", 31, 40, None),
        ("thread-2400", 16, None, None),
        ("thread-2400", 17, None, "at most 16 hops. Give max_hops=16."),
        (PLAIN, 40, None, None),
    ],
)
def test_hops_at_and_past_each_limit(radio, hops, max_hops, remedy):
    found = [str(one) for one in checked(row(hops), radio, max_hops=max_hops)]
    assert len(found) == (remedy is not None)
    assert all(text.endswith(remedy) for text in found)


def test_the_way_round_a_failure_counts_in_a_plan_as_in_a_check():
    options = FLAT | {"k": 2, "radio": MESHTASTIC}
    for function in (georelay.plan, georelay.check):
        (found,) = warned(function, points(ring(8)), **options)
        assert "takes 4 hops, and up to 7 after 1 failure" in str(found)


def test_a_radio_with_its_own_limit_gets_no_note_on_usual_limits():
    options = FLAT | {"gateways": GATEWAY, "no_forwarding": True, "effort": "quick"}
    assert "Few mesh radios" in georelay.plan(points([(2950, 0)]), radio=PLAIN, **options).summary()
    assert "Few mesh radios" not in georelay.plan(points([(2950, 0)]), radio="meshcore-eu868", **options).summary()


def test_a_forwarding_lorawan_sensor_names_the_site_that_relies_on_it():
    (found,) = checked(row(2), "lorawan-eu868")
    assert (found.options, found.nodes) == (("no_forwarding", "forwarding_column"), ("S2",))


def test_sites_that_may_forward_but_need_not_are_no_fault():
    assert checked([(90, 0), (80, 10)], "lorawan-eu868") == []
    assert checked([(180, 0), (180, 10)], "lorawan-eu868", relays=[(90, 0)]) == []


def test_a_spare_route_through_a_site_is_one():
    (found,) = checked([(90, 0), (80, 10)], "meshcore-us915", k=2)
    assert "after 1 failure, routes from S" in str(found)


def test_sites_that_are_named_as_repeaters_may_forward():
    sites = points(row(2), repeater=[True, False])
    options = FLAT | {"gateways": GATEWAY, "forwarding_column": "repeater"}
    assert warned(georelay.check, sites, radio="meshcore-eu868", **options) == []


def test_a_network_that_fails_is_still_told_who_forwards():
    (found,) = checked([(90, 0), (900, 0)], "meshcore-eu868")
    assert "judged as if they did" in str(found)


def test_lorawan_needs_a_gateway():
    (found,) = checked(row(2), "lorawan-au915", gateways=None)
    assert found.options == ("gateways", "gateway_cost")


def test_a_lorawan_route_has_one_relay():
    (found,) = checked([(270, 0)], "lorawan-us915", relays=row(2), no_forwarding=True)
    assert str(found).endswith("at most 2 hops. Give max_hops=2.")


def test_a_lorawan_relay_holds_sixteen_sites_and_a_gateway_any_number():
    def found(count):
        sites = [(x, y) for x in (50, 180) for y in range(count)]
        return checked(sites, "lorawan-as923", relays=[(90, 0)], no_forwarding=True)

    assert found(16) == []
    (crowded,) = found(17)
    assert "at most 16 sites, but routes put up to 17 on R1" in str(crowded)
    assert "Give relay_load=16." in str(crowded)


class TestWaking:
    RULES = FLAT | {"radio_range": None, "no_forwarding": True, "max_hops": 2, "gateways": GATEWAY}
    REACH = georelay.radios("lorawan-eu868").iloc[0]["site_relay_reach_m"]

    def found(self, share, radio="lorawan-eu868"):
        """The relay is near the end of the gateway's reach, and the site a share of the reach beyond it."""
        site = points([((0.95 + share) * self.REACH, 0)])
        return warned(
            georelay.check,
            site,
            relays=points([(0.95 * self.REACH, 0)]),
            radio=radio,
            **self.RULES,
        )

    def test_a_link_that_closes_only_at_the_slowest_rate(self):
        (found,) = self.found(0.95)
        assert "link_budget=138.15" in str(found)
        assert found.nodes == ("S1",)

    def test_the_link_from_relay_to_gateway_is_spared(self):
        assert self.found(0.5) == []

    def test_both_remedies_work(self, tmp_path):
        file = tmp_path / "mine.toml"
        file.write_text(georelay.radio_toml("lorawan-eu868") + "[relay]\nsensitivity_dbm = -130\n")
        site = points([(1.2 * self.REACH, 0)])
        assert warned(georelay.plan, site, radio=file, **self.RULES) == []
        assert warned(georelay.plan, site, radio="lorawan-eu868", link_budget=138.15, **self.RULES) == []


class TestRouters:
    RADIO = PLAIN | {"rules": {"max_routers": 5}}

    def test_the_gateway_and_the_sites_that_must_forward_count(self):
        assert checked(row(5), self.RADIO) == []
        (found,) = checked(row(6), self.RADIO)
        assert found.options == ("gateways", "gateway_cost", "max_hops")

    def test_a_crowd_needs_few(self):
        crowd = np.random.default_rng(0).uniform(0, 120, (200, 2))
        assert checked(crowd, self.RADIO, gateways=None) == []

    def test_each_gateway_has_a_network_of_its_own(self):
        assert checked(row(10), self.RADIO, gateways=points([(0, 0), (990, 0)])) == []
        assert len(checked(row(10), self.RADIO, gateways=points([(0, 0), (0, 5000)]))) == 1

    def test_with_too_many_pairs_only_relays_count(self, monkeypatch):
        monkeypatch.setattr(radio_rules, "has_few_pairs", lambda placement: False)
        assert checked(row(20), self.RADIO) == []
        assert len(checked(row(7)[-1:], self.RADIO, relays=row(6))) == 1


def test_a_deprecated_preset_still_works():
    (found,) = checked(row(1), "meshtastic-longslow-eu868")
    assert "deprecated" in str(found)


class TestSavedPlan:
    def save(self, path, radio):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plan = georelay.plan(points([(650, 0)]), radio=radio, gateways=GATEWAY, effort="quick", **FLAT)
        plan.write(path)
        return plan

    def run(self, path, statement, *values):
        with closing(sqlite3.connect(path)) as database, database:
            return database.execute(statement, values).fetchall()

    @pytest.fixture
    def path(self, tmp_path):
        return tmp_path / "plan.gpkg"

    def test_own_rules_are_kept_apart_from_the_radio_that_older_releases_read(self, path):
        self.save(path, PLAIN | {"rules": {"max_hops": 6}})
        record = {key: json.loads(value) for key, value in self.run(path, "SELECT key, value FROM georelay_plan")}
        assert set(record["settings"]["radio"]) == {
            "name", "frequency_mhz", "fade_margin_db", "site", "relay", "gateway"
        }  # fmt: skip
        assert (record["protocol_rules"], record["format_version"]) == ({"max_hops": 6}, 3)
        for changes in ({}, {"tolerance": 0.1}):
            (found,) = warned(georelay.check, path, **changes)
            assert "max_hops=6" in str(found)

    def test_an_older_plan_takes_the_rules_of_its_preset(self, path):
        self.save(path, PLAIN | {"name": MESHTASTIC})
        assert warned(georelay.check, path) == []
        self.run(path, "DELETE FROM georelay_plan WHERE key = 'protocol_rules'")
        (found,) = warned(georelay.check, path)
        assert "max_hops=4" in str(found)

    def test_a_rule_of_a_later_release_is_passed_over_and_a_damaged_one_is_not(self, path):
        self.save(path, PLAIN)
        update = "UPDATE georelay_plan SET value = ? WHERE key = 'protocol_rules'"
        self.run(path, update, '{"max_hops": 6, "duty_cycle": 1}')
        assert len(warned(georelay.check, path)) == 1
        self.run(path, update, "[6]")
        with pytest.raises(georelay.InputError, match="damaged"):
            georelay.check(path)

    def test_a_repair_warns_once(self, path):
        built = self.save(path, MESHTASTIC).relays[["node", "geometry"]].iloc[:1]
        built = built.set_geometry(built.translate(0, 70))
        found = [str(one) for one in warned(georelay.plan, path, as_built=built)]
        assert sum("a message travels" in text for text in found) == 1

    def test_the_command_names_its_flag_and_passes_the_plan(self, path):
        self.save(path, MESHTASTIC)
        done = CliRunner().invoke(main, ["check", str(path)])
        assert done.exit_code == 0
        assert "Give --max-hops 4" in done.stderr
