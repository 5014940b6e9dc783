"""The contract that every curve keeps."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import windlab as wl

CURVES = {  # a setting, with a good value and a bad one
    wl.BinnedCurve: ("width_ms", 0.5, 8),
    wl.PowerCurve: ("turbine", wl.Turbine(2050), wl.Turbine(900)),
    wl.Lowess: ("frac", 0.05, 1),
    wl.QuantileLowess: ("frac", 0.05, 1),
}
pytestmark = pytest.mark.parametrize("kind", CURVES)


def test_scikit_learn_can_tune_it(kind, year):
    name, good, bad = CURVES[kind]
    pipeline = make_pipeline(FunctionTransformer(), kind())
    key = f"{kind.__name__.lower()}__{name}"
    rows = year.dropna()[:5000]
    search = GridSearchCV(pipeline, {key: [bad, good]}, error_score="raise")
    assert search.fit(rows[["wind_speed_ms"]], rows["power_kw"]).best_params_ == {key: good}


def test_forms_of_input(kind, year):
    year = year[20_000:28_000]
    untouched = year.copy()
    x, y = year["wind_speed_ms"], year["power_kw"]
    curve = kind().fit(x, y)
    pd.testing.assert_frame_equal(year, untouched)
    assert curve.n_missing_ == x.isna().sum() > 0
    everything = curve.predict(x)
    assert kind is wl.QuantileLowess or everything.index.equals(x.index)
    everything = np.asarray(everything)
    np.testing.assert_array_equal(np.isnan(everything).reshape(len(x), -1)[:, 0], x.isna())
    np.testing.assert_array_equal(curve.predict(x.iloc[5]), everything[5])
    np.testing.assert_array_equal(curve.predict([[x.iloc[5]], [99]])[0], everything[5])
    complete = year.dropna(subset=["wind_speed_ms", "power_kw"])
    again = clone(curve).fit(complete[["wind_speed_ms"]], complete["power_kw"].tolist())
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(again)).predict(x), everything)
    np.testing.assert_array_equal(curve.predict([-5, 60]), curve.predict([0, 30]))
    assert len(curve.predict([])) == 0


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([], [], "nothing to fit"),
        ([1, np.nan], [np.inf, 2], "nothing to fit"),
        ([1, 2, 3], [1, 2], "same length"),
        (np.ones((5, 2)), np.ones(5), "one-column"),
        (pd.Series([1, 2], [1, 0]), pd.Series([1, 2]), "different orders"),
        (["a", "b"], [1, 2], "real numbers"),
        (pd.date_range("2020", periods=2), [1, 2], "real numbers"),
    ],
)
def test_bad_data(kind, x, y, cause):
    with pytest.raises(wl.DataError, match=cause):
        kind().fit(x, y)


def test_bad_use(kind):
    name = CURVES[kind][0]
    with pytest.raises(wl.DataError, match=name):
        kind(**{name: 0}).fit([1, 1, 1], [1, 2, 3])
    with pytest.raises(NotFittedError):
        kind().predict([8])
