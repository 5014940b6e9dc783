import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab as wl
from windlab import physics


def test_published_values():
    assert physics.swept_area_m2(236) == pytest.approx(43_742, abs=2)  # Vestas's figure
    # The International Standard Atmosphere at 1,000 m: 8.5 °C, 898.75 hPa, 1.1117 kg/m³.
    assert physics.standard_pressure_hpa(1000) == pytest.approx(898.75, abs=0.02)
    assert physics.air_density_kg_m3(8.5, 898.75) == pytest.approx(1.1117, abs=1e-4)
    # Saturated air at 20 °C holds 2,339 Pa of vapour, which weighs 0.622 of dry air.
    saturated = (101_325 - 0.378 * 2339) / (287.05 * 293.15)
    assert physics.air_density_kg_m3(20, 1013.25, 100) == pytest.approx(saturated, abs=5e-4)
    assert physics.thrust_coefficient(16 / 27) == pytest.approx(8 / 9)


@pytest.mark.parametrize("name", ["V236", "V80"])
@pytest.mark.parametrize("method", ["power_kw", "cp", "ct", "region"])
def test_results_take_the_form_of_the_input(name, method):
    function = getattr(wl.datasets.turbine(name), method)
    speeds = pd.Series([8.0, np.nan], index=["a", "b"])
    assert type(function(8)) is float
    assert function(speeds).index.equals(speeds.index)
    np.testing.assert_array_equal(function(speeds.to_numpy()), [function(8), np.nan])


@given(st.floats(40, 260), st.floats(2, 4.5), st.floats(9, 16), st.floats(0.3, 0.99), st.floats(0.9, 1.4))
def test_any_modelled_curve_meets_its_conditions(rotor_m, cut_in_ms, rated_ms, load, density):
    best_kw = 0.48 * (physics.wind_power_kw(rated_ms, rotor_m) - physics.wind_power_kw(cut_in_ms, rotor_m))
    rated_kw = min(load * best_kw, 40_000)
    turbine = wl.Turbine(rated_kw, cut_in_ms=cut_in_ms, rated_speed_ms=rated_ms, rotor_diameter_m=rotor_m)
    speeds = np.linspace(0, 25, 5001)
    steps = np.diff(turbine.power_kw(speeds, density)) / rated_kw
    assert steps.min() >= -1e-12 and steps.max() < 0.005
    assert turbine.cp(speeds).max() <= 0.48
    assert turbine.power_kw(rated_ms - 0.2) < turbine.power_kw(rated_ms) == pytest.approx(rated_kw)
    assert turbine.power_kw(25.01) == turbine.power_kw(cut_in_ms - 0.01) == 0


def test_a_table_gives_the_specification():
    turbine = wl.Turbine.from_curve([0, 3, 4, 12, 20, 21], [0, 0, 50, 1000, 1000, 0])
    assert (turbine.rated_power_kw, turbine.cut_in_ms, turbine.rated_speed_ms, turbine.cut_out_ms) == (
        1000,
        3,
        12,
        20,
    )
    assert list(turbine.power_kw([3.5, 8, 20, 20.5])) == [25, 525, 1000, 0]
    assert list(turbine.region([2, 5, 12, 22])) == [1, 2, 3, 4]
    assert {turbine: 1}[pickle.loads(pickle.dumps(turbine))] == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        turbine.cut_in_ms = 4


def test_a_makers_idle_draw_is_no_production():
    turbine = wl.Turbine.from_curve([2, 2.5, 3, 4, 12, 25], [-8, -11, -2, 60, 2000, 2000])
    assert turbine.cut_in_ms == 3 and list(turbine.power_kw([2.5, 3.5])) == [0, 30]


@pytest.mark.parametrize("density", [1.0, 1.4])
def test_density_scales_the_tables_but_not_cut_in_or_cut_out(density):
    turbine = wl.Turbine.from_curve([3, 4, 12, 25, 25.5], [20, 60, 2000, 2000, 0], [0.9, 0.8, 0.4, 0.1, 0])
    assert list(turbine.power_kw([2.95, 24.9, 26], density)) == [0, 2000, 0]
    assert turbine.ct(2.95, density) == turbine.ct(26, density) == 0 < turbine.ct(24.9, density)
    assert turbine.ct(8, density) == pytest.approx(turbine.ct(8 * (density / 1.225) ** (1 / 3)))
    modelled = wl.Turbine(15_000, rated_speed_ms=12.5, rotor_diameter_m=236)
    induction = (1 - np.sqrt(1 - modelled.ct(15, density))) / 2
    taken_kw = 4 * induction * (1 - induction) ** 2 * physics.wind_power_kw(15, 236, density)
    assert taken_kw == pytest.approx(15_000)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wl.Turbine(0), "rated_power_kw"),
        (lambda: wl.Turbine(np.nan), "rated_power_kw"),
        (lambda: wl.Turbine(2_050_000), "rated_power_kw"),
        (lambda: wl.Turbine(2000, cut_in_ms=26), "cut_out_ms"),
        (lambda: wl.Turbine(2000, max_cp=0.6), "max_cp"),
        (lambda: wl.Turbine(15_000, rotor_diameter_m=100, rated_speed_ms=10), "cannot make"),
        (lambda: wl.Turbine(2000).power_kw(8), "rated_speed_ms"),
        (lambda: wl.Turbine.from_curve([3, 4, 4], [0, 1, 2]), "twice"),
        (lambda: wl.Turbine.from_curve([3, 4, 9], [-999, 50, 900]), "-999 at 3 m/s.*leave it out"),
        (lambda: wl.Turbine.from_curve([3, 4, 9], [np.nan, 50, 900]), "leave its pair out"),
        (lambda: wl.Turbine.from_curve([3, 4], [0, 1, 2]), "same length"),
        (lambda: physics.air_density_kg_m3(288.15), "temperature_c"),
        (lambda: physics.air_density_kg_m3(15, 101_325), "pressure_hpa"),
        (lambda: physics.wind_power_kw("fast", 80), "wind_speed_ms"),
        (lambda: wl.datasets.turbine("V90"), "one of 'V236', 'MM82'"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(wl.DataError, match=cause):
        make()
