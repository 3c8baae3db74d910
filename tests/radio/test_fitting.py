"""The fit of the loss model to field readings."""

import numpy as np
import pytest

from georelay.radio.fitting import DOUBT_OF_AN_ENVIRONMENT, Evidence, calibration


def fitted(lengths, errors, *, heard_up_to=1000.0, middles=None, has_levels=True):
    """A link whose error is over `heard_up_to` is lost, and has no level."""
    worked = errors <= heard_up_to
    places = np.random.default_rng(0).uniform(size=(len(errors), 2)) if middles is None else middles
    levels = np.where(worked & has_levels, errors, np.nan)
    evidence = Evidence(lengths, places, levels, np.broadcast_to(heard_up_to, len(errors)), worked)
    return calibration(evidence, DOUBT_OF_AN_ENVIRONMENT)


def at(fit, metres):
    return float(fit.applied.at(np.array([metres]))[0])


def test_the_correction_is_level_beyond_the_survey():
    lengths = np.geomspace(100, 1300, 60)
    fit = fitted(lengths, -12 * np.log10(lengths / 100))
    assert at(fit, 1300) < at(fit, 100) - 10
    assert (at(fit, 14_000), at(fit, 1)) == (at(fit, 1300), at(fit, 100))


def test_few_readings_move_the_model_only_part_of_the_way():
    found = [at(fitted(np.full(count, 500.0), np.full(count, -12.0)), 500) for count in (2, 3, 10, 100)]
    assert 0 == found[0] > found[1] > found[2] > found[3] > -12
    assert found[1] > -9.5
    assert found[3] < -11.9


def test_lost_packets_keep_the_fit_from_being_too_hopeful():
    errors = np.random.default_rng(1).normal(10, 9, 600)
    lengths = np.full(len(errors), 800.0)
    fit = fitted(lengths, errors, heard_up_to=8.0)
    assert errors[errors <= 8].mean() < 3
    assert (at(fit, 800), fit.sigma) == pytest.approx((10, 9), abs=1)


def test_verdicts_alone_are_evidence():
    rng = np.random.default_rng(2)
    fit = fitted(np.full(400, 800.0), rng.normal(10, 9, 400), heard_up_to=rng.uniform(-10, 30, 400), has_levels=False)
    assert (fit.levels, at(fit, 800)) == (0, pytest.approx(10, abs=2))


def test_sigma_is_that_of_places_which_the_fit_has_not_seen():
    """The readings of a place share its obstacles, and its distance from the gateway."""
    places = np.repeat(np.arange(8), 12)
    lengths = np.geomspace(200, 3000, 8)[places]
    errors = 20 + np.array([9, -7, 4, -10, 8, -3, -9, 8.0])[places]
    as_if_apart = fitted(lengths, errors)
    by_place = fitted(lengths, errors, middles=np.column_stack([places, np.zeros(len(places))]))
    assert by_place.sigma > as_if_apart.sigma + 1.5


def test_a_fit_that_does_not_help_is_not_used():
    fit = fitted(np.geomspace(100, 5000, 16), np.tile([4.0, -4.0], 8))
    assert (fit.correction, fit.was_tried, fit.error_before) == (None, True, 4)


def test_links_of_one_length_give_no_slope():
    assert fitted(np.linspace(900, 1100, 20), np.linspace(5, 15, 20)).correction.slope == 0
