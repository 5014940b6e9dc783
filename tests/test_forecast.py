"""Forecasts are calibrated where the truth is known, keep their bounds, and never see later power."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import mean_pinball_loss

import windlab as wl

LEVELS = np.arange(1, 20) / 20
V80 = wl.datasets.turbine("V80")


def curve(speed):
    return V80.power_kw(np.clip(speed, 0, 20))


@pytest.fixture(scope="module")
def rows():
    """Two sites whose true wind is the forecast plus a Gaussian error, so the best quantiles are known."""
    era5, rng = wl.datasets.era5()[:4000].filter(regex="time|_ms"), np.random.default_rng(0)
    table = pd.concat(
        [era5.assign(site="big", size=1), era5.assign(site="small", size=0.001)], ignore_index=True
    )
    table["speed"] = np.hypot(table["u_100m_ms"], table["v_100m_ms"]).astype(float)
    table["power"] = table["size"] * curve(table["speed"] + rng.normal(0, 1.5, len(table)))
    early = table["time"] < era5["time"][2000]
    return table[early], table[~early]


@pytest.fixture(scope="module")
def model(rows):
    return wl.PowerForecaster(LEVELS).fit(rows[0].drop(columns="power"), rows[0]["power"])


def test_it_comes_close_to_the_best_possible_forecast(rows, model):
    for _, own in rows[1].groupby("site"):
        forecast = model.predict(rows[1])[rows[1].index.isin(own.index)]
        best = own[["size"]].to_numpy() * curve(own[["speed"]].to_numpy() + stats.norm.ppf(LEVELS, 0, 1.5))
        ours, ideal = (wl.score_forecast(own["power"], one, LEVELS) for one in (forecast, best))
        assert ours.pinball < 1.12 * ideal.pinball
        np.testing.assert_allclose(ideal.reliability, LEVELS, atol=0.03)
        np.testing.assert_allclose(ours.reliability, LEVELS, atol=0.08)


def test_quantiles_keep_their_order_and_bounds_in_any_wind(rows, model):
    storm = rows[1].assign(u_100m_ms=4 * rows[1]["u_100m_ms"])
    forecast, top = model.predict(storm), storm["site"].map(rows[0].groupby("site")["power"].max())
    assert (np.diff(forecast) >= 0).all() and forecast.min() >= 0 and (forecast[:, -1] <= top).all()


def test_the_form_of_the_weather_does_not_matter(rows, model):
    later = rows[1].groupby("site").head(60)
    expected = pd.DataFrame(model.predict(later), later.index)
    speed, direction = wl.wind.speed_and_direction(later["u_100m_ms"], later["v_100m_ms"])
    other = later[["site"]].assign(wind_speed_100m_ms=speed, wind_direction_100m_deg=direction)
    other = other.assign(time=later["time"].dt.tz_convert("Asia/Tokyo")).sample(frac=1, random_state=0)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(model)).predict(other), expected.loc[other.index])
    alone = later[later["site"] == "big"]  # the other site's wind is the same, so its stand-in is exact
    np.testing.assert_allclose(model.predict(alone), expected.loc[alone.index])
    assert model.predict(later[:1]).shape == (1, 19) and model.predict(later[:0]).shape == (0, 19)


def test_a_row_without_wind_has_no_forecast_and_spoils_no_other(rows, model):
    later = rows[1][:50]
    gap = later.index == later.index[20]
    forecast = model.predict(later.assign(u_100m_ms=later["u_100m_ms"].mask(gap)))
    np.testing.assert_array_equal(np.isnan(forecast).any(axis=1), gap)


def test_a_rating_bounds_it_and_levels_keep_their_order(rows):
    own = rows[0][:500].drop(columns="site")
    power = own["power"].clip(upper=1100).mask(own.index < 7)
    model = wl.PowerForecaster([0.999, 0.5], rated_power=1000)
    with pytest.raises(NotFittedError):
        model.predict(own)
    forecast = (fitted := clone(model).fit(own, power)).predict(own)
    assert forecast.max() == 1000 and (forecast[:, 0] >= forecast[:, 1]).all() and fitted.n_missing_ == 7


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda rows: rows.drop(columns=["u_100m_ms", "v_100m_ms"]), {}, "no wind"),
        (lambda rows: rows.drop(columns="v_100m_ms"), {}, "no column v_100m_ms"),
        (lambda rows: rows.drop(columns="site"), {}, "two rows for"),
        (lambda rows: rows.assign(time=rows["time"].astype("str")), {}, "not dates"),
        (lambda rows: rows[:200], {}, "14 days"),
        (lambda rows: rows.assign(power=rows["power"].mask(rows.index == 3, -9999)), {}, "holds -9999"),
        (lambda rows: rows, {"quantiles": [10, 90]}, "between 0 and 1"),
        (lambda rows: rows, {"rated_power": 2}, "Use one unit"),
        (lambda rows: rows, {"rated_power": {"big": 2000}}, "no rating for site small"),
    ],
)
def test_a_bad_fit_is_refused(rows, change, options, words):
    table = change(rows[0])
    with pytest.raises(wl.DataError, match=words):
        wl.PowerForecaster(**options).fit(table, table["power"])


def test_weather_unlike_the_fit_is_refused(rows, model):
    with pytest.raises(wl.DataError, match="site 'new'"):
        model.predict(rows[1].replace({"site": {"big": "new"}}))
    with pytest.raises(wl.DataError, match="wind direction"):
        model.predict(rows[1][["time", "site"]].assign(wind_speed_100m_ms=5))
    with pytest.raises(wl.DataError, match="different orders"):
        clone(model).fit(rows[0], rows[0]["power"][::-1])


def test_the_scores_agree_with_scikit_learn_and_the_normal_law():
    actual, levels = np.random.default_rng(1).normal(size=20_000), [0.9, 0.1, 0.5]
    narrow = np.tile(stats.norm.ppf(levels, scale=0.5), (20_000, 1))
    scores = wl.score_forecast(np.append(actual, np.nan), np.vstack([narrow, narrow[0]]), levels)
    losses = [mean_pinball_loss(actual, narrow[:, k], alpha=level) for k, level in enumerate(levels)]
    assert scores.pinball == pytest.approx(np.mean(losses)) and scores.n_missing == 1
    np.testing.assert_allclose(scores.reliability[levels], stats.norm.cdf(narrow[0]), atol=0.01)
    assert scores.sharpness.to_dict() == {0.8: pytest.approx(1.28155, abs=1e-5)}


class Latest(BaseEstimator):
    quantiles = (0.5,)

    def fit(self, weather, power):
        self.latest_ = power.max()
        return self

    def predict(self, weather):
        return np.full((len(weather), 1), self.latest_)


@pytest.mark.parametrize(("every", "seen"), [("month", [29, 57, 88]), ("30D", [29, 59, 89])])
def test_a_backtest_knows_only_earlier_power(every, seen):
    days = pd.DataFrame({"time": pd.date_range("2025-01-01", periods=100), "power": range(100)})[::-1]
    forecast = wl.rolling_backtest(Latest(), days, days["power"], "2025-01-31", every)[0.5]
    assert forecast.count() == 70 and sorted(forecast.dropna().unique()) == seen
    assert (forecast.dropna() < days["power"][forecast.notna()]).all()


def test_the_command_forecasts_the_hours_without_power(rows, windlab_command, tmp_path):
    own = rows[0][:524].filter(regex="time|_ms|power")
    own.assign(power=own["power"][:500]).to_csv(both := tmp_path / "both.csv", index=False)
    own.drop(columns="power").to_parquet(weather := tmp_path / "weather.parquet")
    export = own[:500].assign(power_kw=own["power"], wind_speed_ms=rows[0]["speed"])
    export[["time", "wind_speed_ms", "power_kw"]].to_csv(scada := tmp_path / "scada.csv", index=False)
    first = windlab_command("forecast", both, "-o", tmp_path / "a.csv", "--chart", tmp_path / "a.png")
    second = windlab_command("forecast", weather, "--scada", scada, "-o", tmp_path / "b.csv")
    assert first.returncode == second.returncode == 0, first.stderr + second.stderr
    a, b = (pd.read_csv(tmp_path / name, parse_dates=["time"]) for name in ("a.csv", "b.csv"))
    assert a["time"].tolist() == own["time"][500:].tolist() and (tmp_path / "a.png").stat().st_size > 5000
    np.testing.assert_allclose(a["q0.5"], b["q0.5"], atol=50)
    assert own["power"][500:].reset_index(drop=True).between(a["q0.1"], a["q0.9"]).mean() > 0.5
    refused = windlab_command("forecast", weather, "-o", tmp_path / "c.csv")
    assert refused.returncode == 2 and "--scada" in refused.stderr and not (tmp_path / "c.csv").exists()
