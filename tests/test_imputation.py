"""MixtureImputer against textbook formulas, scikit-learn, and values that were hidden from it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import windlab as wl
from benchmarks import real2017
from windlab.prediction import _mixture, imputation

assert_equal = pd.testing.assert_frame_equal


def quick(**settings):
    return wl.MixtureImputer(**{"n_components": 4, "n_mixtures": 1, "progress": False} | settings)


def punch(table, share, seed=0):
    return table.mask(np.random.default_rng(seed).random(table.shape) < share)


def draw(n_rows, seed=0):
    """Rows from two Gaussians with different slopes."""
    rng = np.random.default_rng(seed)
    second = rng.random((n_rows, 1)) < 0.3
    shared = rng.normal(size=(n_rows, 1)) * np.where(second, [1, -1, 2, 0], [1, 1, 1, 1])
    return pd.DataFrame(shared + 4 * second + rng.normal(0, 0.3, (n_rows, 4)), columns=list("abcd"))


@pytest.fixture(scope="module")
def fitted():
    return quick().fit(draw(2000))


def test_every_pattern_agrees_with_the_textbook_formula():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(3, 10, 12))
    mixture = _mixture.Mixture(
        np.array([0.5, 0.3, 0.2]), rng.normal(size=(3, 10)), roots @ roots.swapaxes(1, 2)
    )
    x = np.where(
        rng.random((200, 10)) < np.linspace(0.1, 0.9, 200)[:, None], np.nan, rng.normal(size=(200, 10))
    )
    x[np.isnan(x).all(axis=1), 0] = 1
    for row, filled, variance in zip(x, *imputation._fill(mixture, x), strict=True):
        gap, seen, parts = np.isnan(row), ~np.isnan(row), []
        for weight, mean, cov in zip(*mixture, strict=True):
            slope = cov[gap][:, seen] @ np.linalg.inv(cov[seen][:, seen])
            share = weight * multivariate_normal.pdf(row[seen], mean[seen], cov[seen][:, seen])
            guess = mean[gap] + slope @ (row - mean)[seen]
            parts.append((share, guess, np.diag(cov[gap][:, gap] - slope @ cov[seen][:, gap]) + guess**2))
        shares, guesses, squares = map(np.array, zip(*parts, strict=True))
        expected = shares @ guesses / shares.sum()
        np.testing.assert_allclose(filled[gap], expected, atol=1e-8)
        np.testing.assert_allclose(variance[gap], shares @ squares / shares.sum() - expected**2, atol=1e-8)


@pytest.mark.parametrize(("share", "tolerance"), [(0, 0.01), (0.3, 0.06)])
def test_the_fit_matches_scikit_learns_on_the_complete_rows(share, tolerance):
    rows = draw(6000)
    theirs = GaussianMixture(2, random_state=0).fit(rows)
    ours = imputation._fit(punch(rows, share).to_numpy(), 2, 0)
    for mine, other in zip(ours, (theirs.weights_, theirs.means_, theirs.covariances_), strict=True):
        np.testing.assert_allclose(
            mine[ours.weights.argsort()], other[theirs.weights_.argsort()], atol=tolerance, rtol=tolerance
        )


def test_one_component_is_least_squares():
    rows = draw(1000)
    line = LinearRegression().fit(rows[list("bcd")], rows["a"]).predict(rows[list("bcd")])
    imputer, hidden = quick(n_components=1).fit(rows), rows.assign(a=np.nan)
    np.testing.assert_allclose(imputer.transform(hidden)["a"], line, atol=1e-3)
    np.testing.assert_allclose(imputer.standard_deviation(hidden)["a"], np.std(line - rows["a"]), rtol=1e-3)


@pytest.mark.parametrize("training_gaps", [0, 0.4])
def test_the_standard_deviation_is_calibrated(training_gaps):
    imputer, truth = wl.MixtureImputer(progress=False).fit(punch(draw(3000), training_gaps)), draw(4000, 1)
    hidden = punch(truth, 0.35, 1)
    gaps, spread = hidden.isna().to_numpy(), imputer.standard_deviation(hidden).to_numpy()
    error = (imputer.transform(hidden) - truth).to_numpy()[gaps]
    assert (spread[~gaps] == 0).all()
    for part in np.array_split(spread[gaps].argsort(), 4):  # where it is sure, and where it is not
        assert np.sqrt(np.mean((error / spread[gaps])[part] ** 2)) == pytest.approx(1, abs=0.15)
    assert np.mean(np.abs(error) < 1.96 * spread[gaps]) == pytest.approx(0.95, abs=0.025)


def test_it_learns_where_no_row_is_complete():
    rows = draw(3000).mask(np.eye(4, dtype=bool)[np.arange(3000) % 4])
    assert np.abs(quick().fit_transform(rows) - draw(3000)).to_numpy().sum() / 3000 < 0.35  # noise is 0.24


def test_only_the_gaps_change(year):
    year = year[20_000:28_000].set_axis([7] * 8000)
    year = year.assign(note=None, ok=True, kind=pd.Categorical(["a", None] * 4000), count=np.arange(8000))
    year.iloc[:3, year.columns.get_loc("power_kw")] = [np.inf, -1e300, np.nan]
    untouched, imputer = year.copy(), quick()
    filled = imputer.fit_transform(year)
    assert_equal(year, untouched)
    assert year["wind_speed_ms"].isna().any() and imputer.empty_columns_ == ["note"]
    assert filled.select_dtypes("number").notna().all().all()
    assert_equal(filled.mask(year.isna().to_numpy()), year.mask(year.isna().to_numpy()), check_exact=True)
    assert "time" not in imputer.standard_deviation(year)


def test_types_of_number():
    rows = draw(500).mul(100).round().pipe(punch, 0.1)
    typed = rows.astype({"a": "Int64", "b": "float32", "c": "Float64", "d": object})
    filled = quick().fit_transform(typed)
    assert filled.dtypes.astype(str).tolist() == ["float64", "float32", "Float64", "float64"]
    np.testing.assert_allclose(filled.astype(float), quick().fit_transform(rows), rtol=1e-6)


def test_constant_and_empty_columns():
    rows = draw(500).assign(constant=0.1, empty=np.nan)
    imputer, hidden = quick().fit(rows), punch(rows, 0.3)
    filled, spread = imputer.transform(hidden), imputer.standard_deviation(hidden)
    assert (filled["constant"] == 0.1).all() and (spread["constant"] == 0).all()
    assert (
        filled["empty"].isna().all() and spread["empty"].isna().all() and imputer.empty_columns_ == ["empty"]
    )
    assert quick().fit_transform([[2.0], [np.nan]]).tolist() == [[2], [2]]


@pytest.mark.parametrize("n_rows", [2, 5, 50, 500])
def test_few_rows_and_duplicate_columns(n_rows):
    rows = draw(n_rows).assign(twin=lambda rows: 2 * rows["a"], switch=np.arange(n_rows) % 2)
    filled = wl.MixtureImputer(progress=False).fit(rows).transform(rows.assign(twin=np.nan))
    np.testing.assert_allclose(filled["twin"], rows["twin"], atol=0.01 * rows["twin"].std())


def test_a_row_with_nothing_gets_the_mean_and_the_whole_spread(fitted):
    nothing = pd.DataFrame(np.nan, [0], list("abcd"))
    np.testing.assert_allclose(fitted.transform(nothing).iloc[0], draw(2000).mean(), atol=1e-3)
    np.testing.assert_allclose(fitted.standard_deviation(nothing).iloc[0], draw(2000).std(), rtol=1e-2)


def test_columns_go_by_name_and_rows_stand_alone(fitted):
    hidden = punch(draw(300, 1), 0.4)
    expected = fitted.transform(hidden)
    shuffled = hidden[list("dbac")].assign(extra=np.nan)
    assert_equal(fitted.transform(shuffled), expected[list("dbac")].assign(extra=np.nan))
    assert_equal(fitted.transform(hidden[7:8]), expected[7:8])
    assert_equal(fitted.transform(hidden[:0]), expected[:0])
    np.testing.assert_array_equal(fitted.transform(hidden.to_numpy()), expected)
    assert_equal(pickle.loads(pickle.dumps(fitted)).transform(hidden), expected)
    assert_equal(clone(fitted).set_output(transform="pandas").fit(draw(2000)).transform(shuffled), expected)
    assert not quick(seed=1).fit(draw(2000)).transform(hidden).equals(expected)
    numbered = hidden.set_axis(range(4), axis=1)
    by_number = quick().fit(draw(2000).set_axis(range(4), axis=1)).transform(numbered[[3, 1, 0, 2]])
    np.testing.assert_array_equal(by_number[[0, 1, 2, 3]], expected)


def test_units_do_not_matter(fitted):
    hidden, scale = punch(draw(300, 1), 0.4), [1e-6, 1, 1e3, 1e9]
    rescaled = quick().fit((draw(2000) + 50) * scale).transform((hidden + 50) * scale)
    np.testing.assert_allclose(rescaled / scale - 50, fitted.transform(hidden), atol=1e-5)


def test_directions_wrap_round_north():
    rng = np.random.default_rng(0)
    nacelle = rng.normal(0, 40, 3000)
    rows = (
        pd.DataFrame({"nacelle_direction_deg": nacelle, "wind_direction_deg": rng.normal(nacelle, 5)}) % 360
    )
    imputer, hidden = quick().fit(rows), rows.assign(wind_direction_deg=np.nan)
    filled = imputer.transform(hidden)["wind_direction_deg"]
    assert filled.between(0, 360).all() and np.abs((filled - nacelle + 180) % 360 - 180).mean() < 1.5
    assert imputer.standard_deviation(hidden)["wind_direction_deg"].median() == pytest.approx(5, rel=0.15)


def test_a_fill_is_never_impossible():
    rows = pd.DataFrame({"wind_speed_ms": np.linspace(3, 10, 200), "other": np.linspace(3, 10, 200)})
    wild = pd.DataFrame({"wind_speed_ms": np.nan, "other": [-5, 12, 1e90]})
    assert quick().fit(rows).transform(wild)["wind_speed_ms"].tolist() == pytest.approx([0, 12, 75], abs=0.1)


def test_a_long_table_is_sampled_without_losing_a_rare_column():
    truth = draw(120_000)
    rows = truth.assign(a=truth["a"].where(truth.index < 150))
    assert (quick(n_components=2, max_rows=1000).fit_transform(rows) - truth)["a"].abs().mean() < 0.35


def test_scikit_learns_contract():
    wording = ["check_complex_data", "check_dtype_object", "check_estimators_empty_data_messages"]
    refusals = dict.fromkeys(wording, "refused with a DataError in our own words")
    check_estimator(quick(), expected_failed_checks=refusals, on_skip=None)
    rows = draw(1500)
    grid = {"mixtureimputer__n_components": [1, 2]}
    search = GridSearchCV(make_pipeline(quick(), LinearRegression()), grid, cv=TimeSeriesSplit(2))
    search.fit(punch(rows[list("abc")], 0.3), rows["d"])
    assert search.best_params_ == {"mixtureimputer__n_components": 2}


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (pd.DataFrame({"a": [np.nan], "b": ["text"]}), "nothing to fit"),
        (np.empty((0, 3)), "nothing to fit"),
        ([1, 2, 3], "rows and columns"),
        ([["a", "b"]], "real numbers"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "two columns"),
    ],
)
def test_bad_data(x, cause):
    with pytest.raises(wl.DataError, match=cause):
        quick().fit(x)


def test_bad_use(fitted):
    for name in ("n_components", "n_mixtures", "max_rows", "seed"):
        with pytest.raises(wl.DataError, match=name):
            quick(**{name: -1}).fit(draw(10))
    with pytest.raises(wl.DataError, match="no column a"):
        fitted.transform(draw(10).drop(columns="a"))
    with pytest.raises(wl.DataError, match="a must hold real numbers"):
        fitted.transform(draw(10).assign(a="calm"))
    with pytest.raises(NotFittedError):
        quick().transform(draw(10))


@pytest.mark.parametrize("turbine", real2017.TURBINES)
def test_real_wind_speed_from_temperatures_rotor_and_pitch(reference, turbine):
    train, test = (rows[real2017.CHANNELS] for rows in real2017.split(turbine))
    imputer, hidden = wl.MixtureImputer(progress=False).fit(train), test.assign(wind_speed_ms=np.nan)
    error = (imputer.transform(hidden) - test)["wind_speed_ms"].abs()
    assert error.mean() <= 0.24
    assert 0.85 < np.mean(error < 1.96 * imputer.standard_deviation(hidden)["wind_speed_ms"]) < 0.98
