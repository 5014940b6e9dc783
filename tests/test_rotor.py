"""Shear and turbulence against the Power Curve Working Group, integrals by SciPy, and awkward input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import windlab as wl
from benchmarks.rotor import SITES, energy_changes
from windlab import rotor_equivalent_wind_speed as even_speed
from windlab import turbulence_adjusted_power as adjusted

ROTOR = wl.Turbine(2000, rotor_diameter_m=100, hub_height_m=100)
HEIGHTS = np.array([60.0, 80, 100, 120, 140])
SHEARED = 8 * (HEIGHTS / 100) ** 0.3
V80 = wl.datasets.turbine("V80")


@pytest.mark.parametrize("site", SITES)
def test_the_working_groups_changes_in_energy(reference, site):
    assert energy_changes(reference, site) == pytest.approx(SITES[site][2], abs=1e-4)


def test_many_heights_give_the_integral_over_the_disc():
    def flux(z):
        facing = 8 * (1 + z / 100) ** 0.4 * np.cos(np.radians(0.5 * z))
        return facing**3 * 2 * np.sqrt(50**2 - z**2) / (np.pi * 50**2)

    z = np.linspace(-50, 50, 200)
    for hub_deg in (0, 3, 180, 359):
        ours = even_speed(8 * (1 + z / 100) ** 0.4, 100 + z, ROTOR, (hub_deg + 0.5 * z) % 360)
        assert ours == pytest.approx(np.cbrt(quad(flux, -50, 50)[0]), rel=1e-4)


def test_the_order_of_heights_and_those_beyond_the_tips_change_nothing():
    order = [3, 0, 6, 4, 1, 5, 2]
    speeds, heights = np.append(SHEARED, [-99.9, np.nan])[order], np.append(HEIGHTS, [10, 200])[order]
    assert even_speed(speeds, heights, ROTOR) == even_speed(SHEARED, HEIGHTS, ROTOR)


def test_a_row_with_gaps_uses_the_heights_that_it_has_if_they_cover_the_rotor():
    table = pd.DataFrame([SHEARED] * 5, index=list("abcde"), dtype="Float64")
    table.iloc[1, 2] = table.iloc[2, 4] = table.iloc[3, 1:4] = table.iloc[4] = pd.NA
    directions, has = np.tile([350.0, 355, 0, 5, 10], (5, 1)), [0, 1, 3, 4]
    found = even_speed(table, HEIGHTS, ROTOR, directions, hub_speed_ms=8)
    assert found.isna().to_dict() == {"a": False, "b": False, "c": True, "d": True, "e": True}
    assert found["b"] == pytest.approx(even_speed(SHEARED[has], HEIGHTS[has], ROTOR, directions[0, has]))
    directions[0, 2] = np.nan
    assert even_speed(table, HEIGHTS, ROTOR, directions)["a"] == pytest.approx(found["b"])


def test_a_hub_speed_removes_a_lidars_bias_in_every_piece_of_a_long_record():
    hub = np.linspace(0, 20, 45_000)
    found = even_speed(1.1 * np.outer(hub / 8, SHEARED), HEIGHTS, ROTOR, hub_speed_ms=hub)
    assert found == pytest.approx(hub / 8 * even_speed(SHEARED, HEIGHTS, ROTOR))
    assert even_speed(np.empty((0, 5)), HEIGHTS, ROTOR).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([7, 9], [70, 130], ROTOR), "three or more"),
        (([7, 8, 9], [40, 60, 100], ROTOR), "Found: 60 m, 100 m"),
        (([7, 8, 9], [90, 100, 110], ROTOR), "over 25 m from one"),
        (([7, 8, 9], [1, 2, 3], ROTOR), "Found: none"),
        (([7, 8, 8, 9], [60, 100, 100, 140], ROTOR), "twice"),
        (([7, 8, 9], [60, np.nan, 140], ROTOR), "none missing"),
        ((np.ones((5, 9)), HEIGHTS, ROTOR), "each of the 5 heights"),
        ((8, HEIGHTS, ROTOR), "each of the 5 heights"),
        ((SHEARED, HEIGHTS, ROTOR, [1, 2]), "directions_deg must"),
        ((SHEARED, HEIGHTS, ROTOR, [1, 2, 3, 4, 9999]), "directions_deg holds 9999"),
        (([7, -99.9, 9], [60, 100, 140], ROTOR), "-99.9"),
        ((SHEARED, HEIGHTS, wl.Turbine(2000, rotor_diameter_m=100)), "hub_height_m"),
        ((pd.DataFrame([SHEARED]), HEIGHTS, ROTOR, pd.DataFrame([SHEARED], index=[7])), "different indexes"),
    ],
)
def test_a_profile_that_cannot_be_used_is_refused(arguments, words):
    with pytest.raises(wl.DataError, match=words):
        even_speed(*arguments)


STEADY = {
    "pitch": lambda v: np.minimum(1.5 * v**3, 2000) * (v > 3),
    "stall": lambda v: np.interp(
        v, [3, 5, 7, 9, 11, 13, 15, 17, 20], [0, 150, 520, 1060, 1550, 1880, 2000, 1900, 1750]
    ),
    "storm ramp": lambda v: np.minimum(1.5 * v**3, np.interp(v, [22, 30], [2000, 400])) * (v > 3),
}


@pytest.mark.parametrize("step_ms", [0.05, 0.5, 1])
@pytest.mark.parametrize("kind", STEADY)
def test_a_curve_from_one_turbulence_foretells_that_in_another(kind, step_ms):
    def in_gusts(speed, intensity):
        return STEADY[kind](np.outer(speed, 1 + intensity * norm.ppf(np.arange(0.5, 500) / 500))).mean(axis=1)

    points, speed = np.arange(2, 30.01, step_ms), np.arange(4.0, 27)
    turbine = wl.Turbine.from_curve(points, in_gusts(points, 0.1), rated_power_kw=2000)
    for intensity in (0.05, 0.18):
        truth = in_gusts(speed, intensity)
        error = np.abs(adjusted(turbine, speed, intensity) - truth).mean()
        assert error < (0.6 if kind == "stall" else 0.35) * np.abs(turbine.power_kw(speed) - truth).mean()


@pytest.mark.parametrize(
    "turbine",
    [
        *map(wl.datasets.turbine, ["V80", "IEA15", "NREL5", "V236"]),
        replace(V80, rotor_diameter_m=None),
        wl.Turbine.from_curve([3, 12, 25, 25.5, 30], [0, 2000, 2000, 0, 0]),
        wl.Turbine(2000, cut_in_ms=0, rated_speed_ms=13, rotor_diameter_m=82),
    ],
)
def test_any_turbine_keeps_its_curve_at_the_reference_and_its_limits_elsewhere(turbine):
    speed = np.arange(0, 40, 0.07)
    for reference in (0, 0.1, 0.3):
        assert np.array_equal(adjusted(turbine, speed, reference, reference), turbine.power_kw(speed))
    for intensity in (0, 0.25):
        power = adjusted(turbine, speed, intensity)
        assert 0 <= power.min() <= power.max() <= 1.01 * turbine.rated_power_kw
        assert not power[(speed > turbine.cut_out_ms) | (speed == 0)].any()
    foot, knee = 4, turbine.rated_speed_ms - 0.5
    assert (np.sign(adjusted(turbine, [foot, knee], 0.2) - turbine.power_kw([foot, knee])) == [1, -1]).all()


def test_normalising_undoes_the_adjustment_and_leaves_a_stop_alone():
    speed = pd.Series([6, 9, 12, 14.0], index=list("abcd"))
    intensity = pd.Series([0.2, 0, 0.2, None], index=speed.index, dtype="Float64")
    made = adjusted(V80, speed, intensity)
    normalised = adjusted(V80, speed, intensity, measured_kw=made - 30)
    pd.testing.assert_series_equal(normalised, (V80.power_kw(speed) - 30).where(intensity.notna()))
    assert adjusted(V80, 12, 0.2, measured_kw=-3) == -3
    assert adjusted(V80, 12, 0.2) == made["c"] and isinstance(adjusted(V80, 12, 0.2), float)


def test_calms_may_have_any_intensity():
    power = adjusted(V80, [0, 0.2, 0.3, np.nan, 8], [np.inf, 2.5, 1.2, 0.1, 0.1])
    assert power == pytest.approx([np.nan, 0, 0, np.nan, V80.power_kw(8)], abs=1e-3, nan_ok=True)
    assert adjusted(V80, [], []).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((V80, 8, 12), "percentage"),
        ((V80, np.full(20, 8), np.full(20, 0.9)), "standard deviation"),
        ((V80, 8, 0.12, 10), "reference_intensity"),
        ((V80, [8, 8, 8], [0.1, 0.1, -99.9]), "-99.9"),
        ((V80, [8, 8, 8], [0.1, 0.1, 9999]), "9999"),
        ((V80, [8, 9, 10], [0.1, 0.1]), "one value for each row"),
        ((V80, np.full((3, 1), 8), [0.1, 0.1, 0.1]), "one value for each row"),
        ((V80, pd.Series([8]), pd.Series([0.1], index=[7])), "different indexes"),
        ((ROTOR, 8, 0.1), "needs a power curve"),
    ],
)
def test_turbulence_that_cannot_be_used_is_refused(arguments, words):
    with pytest.raises(wl.DataError, match=words):
        adjusted(*arguments)
