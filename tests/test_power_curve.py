"""The recommended curve, the limits that other curves can obey, and the energy of any curve."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import rayleigh
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LinearRegression

import windlab as wl
from benchmarks.power_curve import cleaned_years, distances_from_300, next_year_errors
from benchmarks.simulated import coverage

MM82, V80 = wl.datasets.turbine("MM82"), wl.datasets.turbine("V80")
GRID = np.arange(0, 40, 0.05)
PITCH = [3, 6, 9, 12], [0, 300, 1100, 2000]
SHAPES = {
    "stall-regulated": ([3, 6, 9, 12, 14, 16, 20, 25], [0, 260, 1000, 1720, 1960, 2000, 1800, 1700]),
    "ramp-down": ([*PITCH[0], 21, 25], [*PITCH[1], 2000, 900]),
    "shutdown": ([*PITCH[0], 21.9, 22.1], [*PITCH[1], 2000, 0]),
}


@pytest.fixture(scope="module")
def years():
    return cleaned_years()


def record(shape=PITCH, n_rows=20_000, scale_ms=9, seed=0, top_ms=25):
    rng = np.random.default_rng(seed)
    speed = scale_ms * rng.weibull(2, n_rows)
    power = np.interp(speed := speed[speed < top_ms], *shape)
    return speed, power * rng.normal(1, 0.03, len(speed))


def test_it_equals_the_bins_on_another_year_and_is_physical(years):
    for errors in next_year_errors(years).values():
        assert errors["PowerCurve"][0] < 1.02 * errors["bins"][0]
        assert errors["PowerCurve"][1] < 1.05 * errors["bins"][1]
    for rows in years.values():
        curve = wl.PowerCurve(MM82).fit(*rows)
        power = curve.predict(GRID)
        assert (np.diff(power[GRID <= 25]) >= 0).all() and not curve.notes_
        assert wl.enforce_constraints(power, GRID, MM82).violations.empty
        assert curve.predict(rows[0].max()) == curve.predict(25) > 1950
        assert curve.predict(rows[0]).mean() == pytest.approx(rows[1].mean(), rel=0.004)


def test_300_rows_are_worth_much_more_than_in_bins(years):
    bins, ours = np.mean([distances_from_300(rows, 8) for rows in years.values()], axis=0)
    assert (ours < 0.5 * bins).all()


def test_the_constraints_give_the_optimum_that_a_general_solver_finds():
    from windlab.curves._slices import Slices
    from windlab.curves.power_curve import _penalty

    x, y = record(n_rows=400)
    curve, slices = wl.PowerCurve(wl.Turbine(1900, cut_in_ms=0)).fit(x, y), Slices.of(x, y)
    knots, heights = curve._line
    penalty = _penalty(knots, slices.noise_kw() / slices.power.max())

    def loss(steps):
        misfit = slices.weights() @ (np.interp(slices.speed, knots, steps.cumsum()) - slices.power) ** 2
        return (misfit + np.sum((penalty @ steps) ** 2)) / len(x)

    ceiling = {"type": "ineq", "fun": lambda steps: 1900 - steps.sum()}
    start = np.full(len(knots), 1900 / len(knots))
    best = minimize(
        loss, start, bounds=[(0, None)] * len(knots), constraints=ceiling, options={"maxiter": 500}
    )
    assert loss(np.diff(heights, prepend=0)) == pytest.approx(best.fun, rel=2e-3)
    assert heights[-1] == pytest.approx(1900) and "stops at the rating" in curve.notes_[0]


@given(
    rows=st.lists(st.tuples(st.floats(0, 24), st.floats(-30, 2500)), min_size=1, max_size=60),
    turbine=st.sampled_from([None, MM82]),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_rows_give_a_physical_curve(rows, turbine):
    x, y = np.transpose(rows)
    curve = wl.PowerCurve(turbine).fit(x, y)
    power = curve.predict(GRID)
    assert power.min() >= 0 and power.max() <= (2050 if turbine else max(y.max(), 0) + 1e-6)
    assert "follows" in str(curve.notes_) or (np.diff(power[GRID <= 25]) >= -1e-9).all()
    assert not power[GRID > 25].any()
    np.testing.assert_allclose(wl.PowerCurve(turbine).fit(x[::-1], y[::-1]).predict(GRID), power, atol=0.01)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("turbine", [None, wl.Turbine(2000)])
def test_a_clear_fall_is_followed_and_named(name, turbine):
    for seed in range(3):
        curve = wl.PowerCurve(turbine).fit(*record(SHAPES[name], scale_ms=10, seed=seed))
        at = np.array([8, 13, 15, 17, 19, 20.5, 23, 24])
        np.testing.assert_allclose(curve.predict(at), np.interp(at, *SHAPES[name]), atol=45)
        assert name in str(curve.notes_)


def test_noise_a_few_stops_and_a_cap_are_no_fall():
    for seed in range(30):
        x, y = record(n_rows=[300, 3000, 20_000][seed % 3], seed=seed)
        y[np.argsort(x)[-4:]] = 0
        curve = wl.PowerCurve().fit(x, y)
        assert "follows" not in str(curve.notes_) and curve.predict(24) == pytest.approx(2000, abs=35)
    x, y = record()
    for capped in (x > 15, (x > 14) & (np.random.default_rng(0).random(len(x)) < 0.4)):
        with pytest.warns(UserWarning, match="Clean the rows first"):
            curve = wl.PowerCurve().fit(x, np.where(capped, 1000, y))
        assert (np.diff(curve.predict(GRID[GRID <= 25])) >= 0).all()


def test_stops_and_codes_are_left_out_and_counted():
    x, y = record()
    spoiled_x = np.concatenate([x, np.linspace(7, 15, 3000), [9999, -999, 8, 20, 9]])
    spoiled_y = np.concatenate([y, np.full(3000, -5), [500, 500, 32767, 9999, -9999]])
    curve = wl.PowerCurve().fit(spoiled_x, spoiled_y)
    np.testing.assert_allclose(curve.predict(GRID), wl.PowerCurve().fit(x, y).predict(GRID))
    assert "power: 5." in curve.notes_[0] and "good wind: 3,000." in curve.notes_[1]


def test_slips_are_refused():
    x, y = record()
    with pytest.raises(wl.DataError, match="swapped"):
        wl.PowerCurve().fit(y, x)
    with pytest.raises(wl.DataError, match="must be in kW"):
        wl.PowerCurve(V80).fit(x, 1000 * y)
    with pytest.raises(wl.DataError, match="swapped"):
        wl.annual_energy(wl.Lowess().fit(y, x))
    for curve in (wl.PowerCurve(), wl.Lowess(), LinearRegression(), wl.PowerCurve, "curve"):
        with pytest.raises(wl.DataError, match="fitted"):
            wl.annual_energy(curve)


def test_a_calm_record_says_so_and_is_incomplete():
    for turbine in (None, V80):
        curve = wl.PowerCurve(turbine).fit(*record(top_ms=9))
        assert "probably too low" in curve.notes_[-1] and not wl.annual_energy(curve, 7)["complete"].item()
    speed = np.linspace(4, 8.1, 500)
    assert wl.PowerCurve().fit(speed, 100 * speed).predict([8.1, 20]) == pytest.approx(810, abs=0.1)


def test_its_band_covers():
    shares = coverage(wl.PowerCurve(), (0.75, 0.97), 25, n_boot=80)
    assert 0.88 < shares.mean() < 0.995


@pytest.mark.parametrize(
    "curve", [wl.PowerCurve(), wl.Lowess(0.02), wl.QuantileLowess([0.5], 0.02, 100), IsotonicRegression()]
)
def test_the_energy_of_any_curve_is_the_integral(curve):
    speed = np.linspace(0, 25, 2001)
    table = wl.annual_energy(curve.fit(speed, V80.power_kw(speed)), 9)
    exact = 8.76 * rayleigh(scale=9 * np.sqrt(2 / np.pi)).expect(V80.power_kw, ub=25, points=range(3, 25))
    assert table.loc[9, "extrapolated_mwh"] == pytest.approx(exact, rel=0.002)
    assert table.loc[9, "complete"] == (not isinstance(curve, IsotonicRegression))


def test_energy_agrees_with_the_bins_and_goes_to_the_curves_own_cut_out(years):
    rows = years["R80736", 2015]
    ours, bins = (wl.annual_energy(kind().fit(*rows)) for kind in (wl.PowerCurve, wl.BinnedCurve))
    pd.testing.assert_frame_equal(ours.iloc[:, :2], bins.iloc[:, :2], rtol=0.015)  # chords lie above a bend
    np.testing.assert_allclose(ours["uncertainty_mwh"], bins["uncertainty_mwh"], rtol=0.25)
    with pytest.warns(UserWarning, match="too high"):
        assert not wl.annual_energy(wl.Lowess().fit(*rows))["complete"].any()
    assert len(wl.annual_energy(wl.QuantileLowess(frac=0.02).fit(*rows), [6, 7]).loc[7]) == 2

    v236, speed = wl.datasets.turbine("V236"), np.linspace(0, 30, 3001)
    wind, curve = (
        rayleigh(scale=11 * np.sqrt(2 / np.pi)),
        wl.PowerCurve(v236).fit(speed, v236.power_kw(speed)),
    )
    whole, cut = (wl.annual_energy(curve, 11, **kw).iloc[0, 1] for kw in ({}, {"cut_out_ms": 25.0}))
    assert whole - cut == pytest.approx(8.76 * 15_000 * (wind.cdf(31) - wind.cdf(25)), rel=1e-3)


@pytest.mark.parametrize("kind", [wl.Lowess, wl.QuantileLowess])
def test_a_chosen_window_and_the_limits_mend_the_plateau(kind, years):
    (x, y), (later_x, later_y) = years["R80736", 2014], years["R80736", 2015]
    curve = kind(frac="auto", turbine=MM82).fit(x[::5], y[::5])
    power = curve.predict(GRID).reshape(len(GRID), -1)
    assert all(wl.enforce_constraints(column, GRID, MM82).violations.empty for column in power.T)
    windy = later_x[later_x > 12], later_y[later_x > 12]
    assert (
        curve.frac_ < 0.2 and curve._losses(*windy).mean() < kind().fit(x[::5], y[::5])._losses(*windy).mean()
    )
    band = wl.bootstrap_band(curve, x[:1500], y[:1500], [2, 7, 26], n_boot=5, n_jobs=1)
    assert not band.loc[[2, 26]].to_numpy().any() and (band.loc[7] > 300).all()
