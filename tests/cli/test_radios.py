import json

import pytest
from click.testing import CliRunner

import georelay
from georelay.cli import main
from georelay.io.read.radio import preset_names


def radios(*arguments):
    return CliRunner().invoke(main, ["radios", *map(str, arguments)], catch_exceptions=False)


def test_the_list_has_every_preset_and_states_the_heights():
    lines = radios("--relay-height", "30ft").stdout.splitlines()
    assert [line.split()[0] for line in lines[1 : lines.index("")] if line[0] != " "] == preset_names()
    assert lines[0].split()[-6:] == ["open", "rural", "forest", "suburban", "urban", "bare"]
    assert "2 m at sites, 9.144 m at relays, 9.144 m at gateways" in lines[-3]
    assert json.loads(radios("--json").stdout)["radios"] == georelay.radios().to_dict("records")


def test_a_mast_lengthens_only_its_own_links():
    low, high = (georelay.radios("lorawan-eu868", gateway_height=height).iloc[0] for height in (None, 30))
    assert high["site_gateway_reach_m"] > 2 * low["site_gateway_reach_m"]
    assert high["site_relay_reach_m"] == low["site_relay_reach_m"]


def test_high_above_the_ground_the_reach_is_that_of_free_space():
    radio = {"frequency_mhz": 1000, "power_dbm": 10, "sensitivity_dbm": -92.4, "height_m": 500}
    row = georelay.radios(radio).iloc[0]
    assert (row["site_site_budget_db"], row["site_site_reach_m"]) == pytest.approx((92.4, 1000), abs=1)


def test_a_printed_preset_can_be_edited_and_listed(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(radios("Meshtastic-LongFast-EU868").stdout + "[relay]\ngain_dbi = 6\nheight_m = 10\n")
    (row,) = json.loads(radios(file, "--json").stdout)["radios"]
    assert (row["site_relay_budget_db"], row["relay_relay_budget_db"], row["relay_height_m"]) == (149, 155, 10)
    assert "2 m at relays" in radios(file, "--relay-height", "2").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["zigbee"], "lorawan-eu868"),
        (["--site-height", "-1"], "not a length"),
        (["lorawan-eu868", "--site-height", "5"], "sets no heights"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    done = radios(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
