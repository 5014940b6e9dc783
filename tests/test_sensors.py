"""The sensor detectors: their arithmetic, their contract, and faults planted in real records."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_t
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import windlab as wl
from benchmarks import real2017
from benchmarks.sensors import marks
from windlab.prediction import sensors
from windlab.prediction.autoencoder import WindowAutoencoder

NAMES = ["a", "b", "c", "d"]


def record(n_rows, seed):
    """Four sensors that follow one hidden load, each with noise of 0.1."""
    rng = np.random.default_rng(seed)
    load = rng.normal(size=(n_rows, 1))
    table = pd.DataFrame(load * [1, 2, -1, 1] + rng.normal(0, 0.1, (n_rows, 4)), columns=NAMES)
    return table.assign(time=pd.date_range("2020", periods=n_rows, freq="10min", tz="UTC"))


@pytest.fixture(scope="module")
def detector():
    return wl.SensorDetector(0.05, n_components=2).fit(record(3000, 0))


@pytest.fixture(scope="module")
def autoencoder():
    return WindowAutoencoder(epochs=10).fit(record(3000, 0))


@pytest.fixture(params=["detector", "autoencoder"])
def model(request):
    return request.getfixturevalue(request.param)


def test_surprise_is_a_ratio_of_scipys_densities():
    rng = np.random.default_rng(0)
    roots, z = rng.normal(size=(2, 4, 6)), rng.normal(size=(5, 4))
    clouds = sensors._Clouds(np.array([0.3, 0.7]), rng.normal(size=(2, 4)), roots @ roots.swapaxes(1, 2))
    z[0, 1] = z[1, [0, 3]] = z[2] = np.nan

    def density(row, seen):
        parts = zip(*clouds, strict=True)
        return sum(w * multivariate_t(m[seen], c[seen][:, seen], df=8).pdf(row[seen]) for w, m, c in parts)

    expected = np.full(z.shape, np.nan)
    for i, j in np.argwhere(~np.isnan(z)):
        seen = ~np.isnan(z[i])
        expected[i, j] = np.log(density(z[i], seen & (np.arange(4) != j)) / density(z[i], seen))
    np.testing.assert_allclose(sensors._surprise(clouds, z), expected)


def test_false_alarms_are_as_asked(detector, autoencoder):
    fresh = record(10_000, 1)
    assert detector.predict(fresh).mean() == pytest.approx(0.05, abs=0.012)
    assert autoencoder.predict(fresh).mean() == pytest.approx(0.1, abs=0.025)


@pytest.mark.parametrize("offset", [1.5, -1.5, 1e300, -np.inf])
def test_it_names_the_sensor_even_with_another_one_dead(detector, offset):
    for name in NAMES[:3]:
        rows = record(300, 1)
        rows[name] += offset
        for table in (rows, rows.assign(d=np.nan)):
            assert (detector.diagnose(table)["sensor"] == name).mean() > 0.95


def test_a_gap_is_no_fault(detector):
    rows = record(2000, 1).assign(b=np.nan)
    rows.loc[0, NAMES] = np.nan
    verdict = detector.diagnose(rows)
    assert verdict["faulty"].mean() < 0.07 and "b" not in set(verdict["sensor"])
    assert verdict["score"].isna().tolist() == [True] + [False] * 1999
    assert verdict.loc[0, ["faulty", "sensor"]].tolist() == [False, "none"]


def test_fitting_counts_gaps_and_takes_a_constant_channel():
    rows = record(500, 0).assign(fixed=7.0, turbine=1, note="text")
    rows.loc[:9, "a"], rows.loc[10, "b"] = np.nan, np.inf
    detector = wl.SensorDetector().fit(rows)
    assert detector.n_missing_ == 11 and detector.channels_ == [*NAMES, "fixed"]
    assert set(detector.diagnose(rows[20:].assign(fixed=9))["sensor"]) == {"fixed"}
    assert wl.SensorDetector().fit(rows[::-1]).threshold_ == pytest.approx(detector.threshold_)


def test_the_autoencoder_learns_and_sees_a_large_fault(autoencoder):
    assert autoencoder.loss_curve_[-1] < 0.6 * np.sqrt(2 / np.pi)  # the MAE of always answering the mean
    assert autoencoder.predict(record(500, 1).eval("a = a + 3")).mean() > 0.9


def test_the_contract(model):
    rows = record(400, 2).set_axis([7] * 400)
    rows.iloc[5, 0] = np.nan
    untouched, flags = rows.copy(), model.predict(rows)
    pd.testing.assert_frame_equal(rows, untouched)
    assert flags.dtype == bool and flags.index.equals(rows.index) and flags[:200].any()
    assert model.predict(rows[:200]).equals(flags[:200])
    assert model.predict(rows.iloc[:, ::-1].assign(more=1)).equals(flags)
    assert model.predict(rows[NAMES].to_numpy()).tolist() == flags.tolist()
    assert pickle.loads(pickle.dumps(model)).predict(rows).equals(flags)
    assert len(model.predict(rows[:0])) == 0
    assert clone(model).fit(record(3000, 0)).threshold_ == model.threshold_
    assert clone(model).set_params(seed=1).fit(record(3000, 0)).threshold_ != model.threshold_
    with pytest.raises(NotFittedError):
        clone(model).predict(rows)


def test_scikit_learn_can_tune_it():
    pipeline = make_pipeline(StandardScaler(), wl.SensorDetector(n_components=1))
    grid = {"sensordetector__false_alarm_rate": [0.5, 0.02]}
    search = GridSearchCV(pipeline, grid, scoring="accuracy", cv=2, error_score="raise")
    assert search.fit(record(600, 0)[NAMES], np.zeros(600, bool)).best_index_ == 1


def test_bad_input(model):
    rows = record(300, 0)
    for bad, cause in [
        (rows[:50], "100 complete rows"),
        (rows.assign(c=np.nan), "leave out c"),
        (rows[["a", "time"]], "two columns"),
        (rows["a"], "shape"),
        (rows[["a", "b", "a"]], "two columns named a"),
    ]:
        with pytest.raises(wl.DataError, match=cause):
            clone(model).fit(bad)
    for bad, cause in [
        (rows[NAMES[1:]], "no column a"),
        (np.ones((5, 3)), "3 col"),
        (rows.assign(a="x"), "real"),
    ]:
        with pytest.raises(wl.DataError, match=cause):
            model.predict(bad)
    for setting in set(model.get_params()) - {"progress"}:
        with pytest.raises(wl.DataError, match=setting):
            clone(model).set_params(**{setting: -1}).fit(rows)


def test_producing_rows():
    table = pd.DataFrame({"wind_speed_ms": [2.9, 3, 10.5, 10.6, 7, np.nan], "power_kw": [5, 5, 5, 5, 0, 5]})
    assert wl.producing_rows(table).tolist() == [False, True, True, False, False, False]
    with pytest.raises(wl.DataError, match="to_ms"):
        wl.producing_rows(table, 8, 4)


def test_the_ranking_follows_the_law_that_made_the_power():
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(800, 3)), columns=["noise", "weak", "strong"])
    rows = rows.eval("power_kw = 300 * strong + 100 * weak").eval("true_power_kw = power_kw")
    rows.loc[:4, "power_kw"] = rows.loc[10:20, "weak"] = np.nan
    ranking = wl.rank_channels(rows)
    assert list(ranking.index) == ["strong", "weak", "noise"] and ranking.attrs["n_missing"] == 5


def test_only_the_autoencoder_needs_the_extra():
    code = """import sys; sys.modules.update(jax=None, equinox=None, optax=None)
import windlab as wl; print(wl.SensorDetector()); import windlab.prediction.autoencoder"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "SensorDetector()" in done.stdout and 'pip install ".[neural]"' in done.stderr


@pytest.mark.parametrize("turbine", real2017.TURBINES)
def test_offsets_in_real_records(reference, turbine):
    train, test = real2017.split(turbine)
    detector = wl.SensorDetector().fit(train[real2017.CHANNELS])
    _, found, named = marks(detector, train, test)
    assert found >= 0.9 and named >= 0.9
    alarms = detector.predict(test)
    if turbine == "R80711":  # over 2% in all, with the day on which its generator bearing read up to 65 °C
        hot_day = test["time"].dt.strftime("%F") == "2017-11-10"
        assert test.loc[hot_day, "generator_bearing_1_temperature_c"].max() > 64 and alarms.mean() < 0.025
        alarms = alarms[~hot_day]
    assert alarms.mean() <= 0.02
