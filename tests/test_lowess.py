import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from statsmodels.nonparametric.smoothers_lowess import lowess

import windlab as wl
from windlab.curves._anchors import interpolate, locate

V80 = wl.datasets.turbine("V80")
GRID = np.linspace(2, 16, 29)
seeds = st.integers(0, 2**32 - 1)


def record(seed, n=1500):
    rng = np.random.default_rng(seed)
    x = np.minimum(9 * rng.weibull(2, n), 24)
    return x, V80.power_kw(x) + rng.normal(0, 40, n)


def worst_difference_kw(scada, **settings):
    x, y = scada[["wind_speed_ms", "power_kw"]].dropna().to_numpy().T
    exact = lowess(
        y, x, frac=settings.get("frac", 0.2), it=settings.get("robust_iters", 3), return_sorted=False
    )
    return np.abs(wl.Lowess(**settings).fit(x, y).predict(x) - exact).max()


@pytest.mark.parametrize(
    "name",
    [
        "moepy/turbine_power_wind_speed_clean.csv",
        "moepy/turbine_power_wind_speed_raw.csv",
        "kelmarsh/scada_turbine1_2021h1.csv",
    ],
)
def test_within_5_kw_of_statsmodels_on_outside_files(reference, name):
    assert worst_difference_kw(wl.read_scada(reference / name)[:12_000]) < 5


@pytest.mark.parametrize("settings", [{}, {"robust_iters": 0}, {"frac": 0.6}, {"frac": 0.05, "n_fits": 400}])
def test_within_5_kw_of_statsmodels_at_la_haute_borne(year, settings):
    assert worst_difference_kw(year[:6000], **settings) < 5


def test_it_is_the_exact_fit_when_every_speed_is_an_anchor():
    x, y = record(0, 90)
    np.testing.assert_allclose(
        wl.Lowess(0.4).fit(x, y).predict(x), lowess(y, x, 0.4, return_sorted=False), atol=1e-6
    )


def test_sampling_many_rows_changes_little(year):
    x, y = year[["wind_speed_ms", "power_kw"]].dropna().to_numpy().T
    many = wl.Lowess().fit(np.tile(x, 10), np.tile(y, 10))
    assert np.abs(many.predict(x) - wl.Lowess().fit(x, y).predict(x)).max() < 5


def test_memory_is_linear_in_the_rows():
    x, y = record(0, 1_000_000)
    tracemalloc.start()
    wl.Lowess().fit(x, y).predict(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * x.nbytes


@given(seeds, st.floats(-300, 300), st.floats(-2000, 2000), st.floats(0.05, 1), st.sampled_from([0, 1e6]))
def test_a_straight_line_comes_back(seed, slope, intercept, frac, offset):
    x = record(seed, 400)[0]
    y = slope * x + intercept
    np.testing.assert_allclose(wl.Lowess(frac).fit(x + offset, y).predict(x + offset), y, atol=1e-3)


@given(seeds, st.integers(2, 6))
def test_one_outlier_on_a_straight_line_is_ignored(seed, rounds):
    x = np.linspace(0, 20, 300)
    y = 50 * x
    y[np.random.default_rng(seed).integers(40, 260)] += 3000
    np.testing.assert_allclose(wl.Lowess(robust_iters=rounds).fit(x, y).predict(x), 50 * x, atol=1)


@given(seeds, st.sampled_from([1, 2, 5]))
def test_tied_speeds_give_each_groups_level(seed, step):
    rng = np.random.default_rng(seed)
    x = step * rng.integers(1, 5, 2000) * 1.1
    curve = wl.Lowess().fit(x, V80.power_kw(x) + rng.normal(0, 10, 2000))
    np.testing.assert_allclose(curve.predict(x), V80.power_kw(x), atol=5)


@given(seeds, st.sampled_from([0, 1e-6, 0.1]))
def test_a_long_flat_plateau_does_not_silence_the_slope(seed, plateau_noise_kw):
    rng = np.random.default_rng(seed)
    x = rng.uniform(4, 40, 4000)
    y = np.minimum(200 * (x - 4), 2000) + rng.normal(0, np.where(x < 14, 30, plateau_noise_kw))
    at = np.array([5, 7, 9, 11, 20, 35])
    np.testing.assert_allclose(
        wl.Lowess(0.1).fit(x, y).predict(at), np.minimum(200 * (at - 4), 2000), atol=25
    )


@given(seeds, st.sampled_from([9999, -9999, 1e9, 3.4e38]), st.integers(1, 5))
def test_wild_speeds_leave_the_curve_alone(seed, wild, count):
    x, y = record(seed)
    spoiled = wl.Lowess().fit(np.append(x, [wild] * count), np.append(y, [0] * count))
    np.testing.assert_allclose(spoiled.predict(GRID), wl.Lowess().fit(x, y).predict(GRID), atol=5)


@given(seeds, st.sampled_from([9999, -99_999, 1e9, 3.4e38]))
def test_a_wild_power_leaves_the_curve_nearly_alone(seed, wild):
    x, y = record(seed)
    spoiled = wl.Lowess().fit(np.append(x, 8), np.append(y, wild))
    np.testing.assert_allclose(spoiled.predict(GRID), wl.Lowess().fit(x, y).predict(GRID), atol=40)


@given(seeds)
def test_swapped_axes_give_the_inverse_curve(seed):
    x, y = record(seed)
    assert wl.Lowess().fit(y, x).predict(996) == pytest.approx(9, abs=0.3)


@given(seeds, st.floats(0.1, 10), st.floats(-100, 100))
def test_order_and_units_of_power_do_not_matter(seed, scale, shift):
    x, y = record(seed)
    moved = wl.Lowess().fit(x[::-1], scale * y[::-1] + shift).predict(GRID)
    np.testing.assert_allclose(moved, scale * wl.Lowess().fit(x, y).predict(GRID) + shift, atol=1e-4)


values = st.floats(-1e30, 1e30) | st.sampled_from([0.0, 1.0, 8.0])


@given(
    arrays(float, st.tuples(st.integers(1, 300), st.just(2)), elements=values),
    st.floats(1e-6, 1),
    st.integers(2, 120),
)
def test_any_finite_data_give_a_finite_curve(rows, frac, n_fits):
    curve = wl.Lowess(frac, n_fits=n_fits).fit(*rows.T)
    assert np.isfinite(curve.predict(np.append(rows[:, 0], [-np.inf, 0.5, np.inf]))).all()
    assert len(curve.anchors_) <= n_fits


@given(arrays(float, st.integers(1, 60), elements=values, unique=True), seeds)
def test_the_fast_look_ups_equal_numpys(edges, seed):
    rng, edges = np.random.default_rng(seed), np.sort(edges)
    x = np.concatenate([rng.choice(edges, 1500), rng.normal(0, 5, 1500), np.nextafter(edges, -np.inf)])
    np.testing.assert_array_equal(locate(edges, x), np.searchsorted(edges, x, side="right"))
    knots = np.unique(edges.round(6))
    heights = rng.normal(size=len(knots))
    np.testing.assert_allclose(interpolate(x, knots, heights), np.interp(x, knots, heights), atol=1e-9)


def test_cross_validation_equals_scikit_learns():
    from sklearn.model_selection import KFold, cross_val_score

    x, y = record(0)
    theirs = cross_val_score(wl.Lowess(0.1), x[:, None], y, cv=KFold(5), scoring="neg_mean_absolute_error")
    assert wl.cross_validate_frac(x, y, [0.1]).item() == pytest.approx(-theirs.mean())
