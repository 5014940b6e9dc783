import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.linear_model import QuantileRegressor
from sklearn.metrics import mean_pinball_loss

import windlab as wl

LEVELS = np.linspace(0.025, 0.975, 41)


def pair(scada):
    return scada[["wind_speed_ms", "power_kw"]].dropna().to_numpy().T


def worst_excess_loss(x, y, levels=(0.025, 0.3, 0.84), frac=0.2):
    """Each local line against scikit-learn's linear program, on weights worked out here."""
    curve, excess = wl.QuantileLowess(levels, frac, n_fits=8).fit(x, y), []
    for anchor, intercepts, slopes in zip(curve.anchors_, curve.intercepts_, curve.slopes_, strict=True):
        distance = np.abs(x - anchor)
        radius = np.sort(distance)[int(frac * len(x)) - 1]
        inside = distance < radius
        dx, near, w = x[inside] - anchor, y[inside], (1 - (distance[inside] / radius) ** 3) ** 3
        for level, intercept, slope in zip(levels, intercepts, slopes, strict=True):
            best = QuantileRegressor(quantile=level, alpha=0).fit(dx[:, None], near, w).predict(dx[:, None])
            ours, exact = (
                mean_pinball_loss(near, line, sample_weight=w, alpha=level)
                for line in (intercept + slope * dx, best)
            )
            excess.append((ours - exact) / max(exact, 1e-3))
    return max(excess)


def test_local_lines_match_a_linear_program(year):
    assert worst_excess_loss(*pair(year[28_000:32_000])) < 1e-4


def test_they_do_so_through_stops_and_frozen_runs(reference):
    assert (
        worst_excess_loss(*pair(wl.read_scada(reference / "moepy/turbine_power_wind_speed_raw.csv"))) < 1e-4
    )


@pytest.mark.parametrize("turbine", ["R80711", "R80721", "R80736", "R80790"])
def test_calibrated_on_a_random_half(turbine):
    x, y = pair(wl.datasets.la_haute_borne(turbine, 2015))
    half = np.random.default_rng(1).random(len(x)) < 0.5
    below = y[~half, None] < wl.QuantileLowess(LEVELS).fit(x[half], y[half]).predict(x[~half])
    np.testing.assert_allclose(below.mean(axis=0), LEVELS, atol=0.02)


@pytest.mark.parametrize("n_rows", [40_000, 300_000], ids=["rows", "merged rows"])
def test_known_quantiles_are_recovered_in_the_order_given(n_rows):
    rng, levels, at = np.random.default_rng(0), np.array([0.9, 0.02, 0.5]), np.arange(4, 12)[:, None]
    x = rng.uniform(3, 12, n_rows)
    y = 100 * x + 5 * x * rng.exponential(size=n_rows)
    y[0] = 3.4e38
    fitted = wl.QuantileLowess(levels, frac=0.5).fit(x, y).predict(at)
    np.testing.assert_allclose(fitted, 100 * at - 5 * at * np.log(1 - levels), atol=800 / n_rows**0.5 + 0.5)


def test_no_quantile_passes_the_highest_power(year):
    assert wl.QuantileLowess().fit(*pair(year)).predict(18).max() <= year["power_kw"].max()


def test_tied_speeds_give_each_groups_quantile():
    x, y = np.repeat([4.0, 8, 12], 999), np.random.default_rng(0).normal(size=2997)
    np.testing.assert_allclose(
        wl.QuantileLowess([0.5]).fit(x, y).predict([4, 8, 12])[:, 0], np.median(y.reshape(3, -1), axis=1)
    )


values = st.floats(-1e12, 1e12) | st.sampled_from([0.0, 1.0, 8.0])


@given(arrays(float, st.tuples(st.integers(1, 120), st.just(2)), elements=values), st.floats(0.01, 1))
def test_curves_never_cross(rows, frac):
    curve = wl.QuantileLowess(LEVELS[::5], frac, n_fits=6).fit(*rows.T)
    fan = curve.predict(np.concatenate([rows[:, 0], np.linspace(-10, 10, 101), [-np.inf, np.inf]]))
    assert np.isfinite(fan).all() and (np.diff(fan, axis=1) >= 0).all()


@pytest.mark.parametrize("levels", [[], [0], [0.5, 1], [16, 84], [np.nan]])
def test_bad_levels(levels):
    with pytest.raises(wl.DataError, match="between 0 and 1"):
        wl.QuantileLowess(levels).fit([1, 2], [1, 2])
