from dataclasses import replace

import pytest

import georelay
from georelay import InputError
from georelay.io.read.radio import MAX_BYTES, preset_names, read_radio

PLAIN = "frequency_mhz = 433\npower_dbm = 10\nsensitivity_dbm = -120\n"
BANDS = {"eu868": (863, 870), "us915": (902, 928), "au915": (915, 928), "as923": (915, 928), "2400": (2400, 2484)}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mine.toml"


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_reads_back_from_its_file_and_accounts_for_each_figure(name, file):
    text = georelay.radio_toml(name)
    file.write_text(text, encoding="ascii")
    radio = read_radio(name)
    assert (read_radio(file), radio.name) == (radio, name)
    assert [device.height_m for device in radio.devices] == [None] * 3
    least, most = BANDS[name.split("-")[-1]]
    assert least < radio.frequency_mhz < most
    figures = [line for line in text.splitlines() if " = " in line and not line.startswith(("#", "name"))]
    assert all("# Sourced" in line or "# Assumed" in line for line in figures)


@pytest.mark.parametrize(
    ("name", "loss"),
    [
        ("Meshtastic-LongFast-EU868", 153),
        ("meshtastic_shortturbo_us915", 140),
        ("lorawan-eu868", 16 + 2.15 + 137),
        ("LORAWAN-US915", 27 + 2 * 2.15 + 125),
        ("lorawan-au915", 27 + 2 * 2.15 + 125),
        ("lorawan-as923", 16 + 2.15 + 133),
        ("meshtastic-longturbo-us915", 150),
        ("meshtastic-longslow-us915", 158.5),
        ("meshcore-eu868", 151.5),
        ("meshcore-us915", 149),
        ("thread-2400", 108),
        ("zigbee-2400", 108),
    ],
)
def test_a_preset_in_any_case_has_the_budget_of_its_weaker_direction(name, loss):
    radio = read_radio(name)
    assert radio.budget(radio.site, radio.gateway) == pytest.approx(loss - 10)


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_has_the_rules_of_its_protocol(name):
    protocol = name.split("-")[0]
    rules = {
        "lorawan": {"max_hops": 2, "sites_forward": False, "needs_gateway": True, "max_sites_per_relay": 16},
        "meshcore": {"max_hops": 64, "sites_forward": False},
        "meshtastic": {"max_hops": 8, "default_hops": 4},
        "thread": {"max_hops": 16, "max_routers": 32},
        "zigbee": {"default_hops": 30},
    }[protocol]
    if name in ("lorawan-eu868", "lorawan-as923"):
        rules["wake_sensitivity_dbm"] = -130
    if "longslow" in name:
        rules["deprecated"] = True
    assert read_radio(name).rules.stated() == rules


@pytest.mark.parametrize("rules", ["rules.max_hops = 5", "[rules]\nmax_hops = 5"])
def test_rules_as_dotted_keys_or_under_a_heading(rules, file):
    file.write_text(PLAIN + rules)
    assert read_radio(file).rules.stated() == {"max_hops": 5}


def test_a_figure_can_be_appended_to_a_printed_preset(file):
    file.write_text(georelay.radio_toml("meshtastic-longfast-eu868") + "height_m = 7\n")
    assert read_radio(file).site.height_m == 7


def test_a_table_overrules_the_top_and_a_gateway_is_a_relay(file):
    file.write_text(PLAIN + "[relay]\ngain_dbi = 5\ncable_loss_db = 1\nheight_m = 8\n")
    radio = read_radio(str(file))
    assert (radio.name, radio.gateway, radio.site.gain_dbi) == ("mine", replace(radio.relay, height_m=None), 0)
    assert [radio.budget(one, radio.relay) for one in (radio.site, radio.relay)] == [124, 128]


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}").encode(),
    ],
)
def test_files_as_editors_and_shells_save_them(data, file):
    file.write_bytes(data)
    assert read_radio(file).site.sensitivity_dbm == -120


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no figures"),
        (PLAIN + "gain_dbi = 2,15", "not valid TOML.*line 4"),
        ("a = " + "[" * 5000, "not valid TOML"),
        (PLAIN + "# Größe", r"not UTF-8 text \(line 4\)"),
        ("#" * (MAX_BYTES + 1), "too large"),
        (PLAIN + "gain = 2", "unknown key 'gain'.*gain_dbi"),
        (PLAIN + "gain_dbi = '2'", "no unit or quotes"),
        (PLAIN + "gain_dbi = nan", "from -60 to 60"),
        (PLAIN + "relay = 3", "not a table"),
        (PLAIN + "rules = 3", "not a table.*rules.max_hops = 8"),
        (PLAIN + "max_hops = 3", "max_hops in the wrong place.*rules.max_hops"),
        (PLAIN + "[relay]\nrules.max_hops = 3", "rules.*above the first heading"),
        (PLAIN + "rules.hops = 3", "unknown rule 'hops'.*max_hops"),
        (PLAIN + "[rules]\ngain_dbi = 3", "unknown rule 'gain_dbi'.*above"),
        (PLAIN + "rules.max_hops = 0", "from 1 to 255"),
        (PLAIN + "rules.max_hops = 2.5", "whole number"),
        (PLAIN + "rules.max_routers = true", "whole number"),
        (PLAIN + "rules.sites_forward = 'no'", "true or false"),
        (PLAIN + "rules.wake_sensitivity_dbm = 130", "from -200 to -20"),
        (PLAIN + "[rules]\nmax_hops = 3\ndefault_hops = 4", "default_hops is 4, over"),
        (PLAIN.replace("-120", "120"), "sensitivity_dbm is 120"),
        (PLAIN.replace("433", "0.433"), "from 30 to 6000"),
        (PLAIN.replace("power_dbm", "gain_dbi"), "has no power_dbm"),
        (PLAIN.replace("frequency_mhz", "height_m"), "has no frequency_mhz"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_refused_with_its_cause(text, message, file):
    file.write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        read_radio(file)


def test_what_is_no_radio_file(file):
    for source, message in [
        ("longfast", "neither a preset nor a local file.*meshtastic-longfast-eu868"),
        ("", "neither a preset"),
        ("x" * 5000, "neither a preset"),
        (file, "does not exist"),
        (file.parent, "is a folder"),
    ]:
        with pytest.raises(InputError, match=message):
            read_radio(source)
    with pytest.raises(InputError, match=r"No preset is named.*lorawan-eu868"):
        georelay.radio_toml("../presets/lorawan-eu868")
