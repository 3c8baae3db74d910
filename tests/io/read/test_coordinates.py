import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from georelay.io.read.tables.coordinates import decimal_marks, parse_angle, parse_number


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("48.2", 48.2),
        ("48,2", 48.2),
        ("−48.2", -48.2),
        ("4.82e1", 48.2),
        ("４８．２", 48.2),
        ('="48.2"', 48.2),
        ("48.2° N", 48.2),
        ("48.2S", -48.2),
        ("s 48,2º", -48.2),
        ("48.2 south", -48.2),
        ("-48.2 S", -48.2),
        ("48°12'36\"N", 48.21),
        ("48° 12′ 36″ S", -48.21),
        ("48°12'36''", 48.21),
        ("N48 12.6", 48.21),
        ("48:12:36", 48.21),
        ("48-12-36N", 48.21),
        ("-0°30'", -0.5),
    ],
)
def test_latitudes(text, degrees):
    assert parse_angle(text, "ns") == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "n/a",
        "nan",
        "inf",
        "48.2 E",
        "-48.2 N",
        "N48S",
        "48°75'",
        "48.5°12'",
        "48-49",
        "5 040 000",
        "48d12m30s",
        "1_0",
    ],
)
def test_unreadable_latitudes(text):
    assert math.isnan(parse_angle(text, "ns"))


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 5999),
    st.sampled_from("EW"),
    st.sampled_from(["{d}°{m}'{s}\"{h}", "{h} {d}° {m:02}′ {s}″", "{d} {m} {s} {h}", "{d}:{m:02}:{s}{h}"]),
    st.sampled_from(".,"),
)
def test_any_degrees_minutes_seconds(d, m, hundredths, h, form, mark):
    text = form.format(d=d, m=m, s=f"{hundredths / 100:.2f}".replace(".", mark), h=h)
    expected = (d * 360_000 + m * 6000 + hundredths) / 360_000 * (-1 if h == "W" else 1)
    assert parse_angle(text, "ew") == pytest.approx(expected, abs=1e-12)


@given(st.floats(-180, 180), st.sampled_from(".,"))
def test_decimal_degrees_keep_every_digit(value, mark):
    assert parse_angle(repr(value).replace(".", mark), "ew") == value


@given(st.integers(-(10**10), 10**10), st.sampled_from([".,", ",.", ". ", ",\u00a0", ".'", ".", ","]))
def test_grouped_numbers(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1:]})
    assert parse_number(text, marks[0]) == hundredths / 100
    assert decimal_marks([text]) == {marks[0]}


def test_three_digits_after_a_mark_settle_nothing():
    assert decimal_marks(["326,000", "1.234", "17"]) == set()


@given(st.text() | st.text("0123456789.,-+°'\": NSEWdme", max_size=14))
def test_no_text_raises(text):
    assert isinstance(parse_angle(text, "ns"), float)
    assert isinstance(parse_number(text, ","), float)
