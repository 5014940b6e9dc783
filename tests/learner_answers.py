"""Answers to the exercises as another learner might write them, for test_course.py.

Every exercise has one right answer here, by another route than the lesson's solution and the check's
reference. The wrong answers are those whose slip the check imitates without running the same code.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_score

import windlab as wl

RIGHT, WRONG = {}, defaultdict(list)


def right(key):
    return lambda function: RIGHT.setdefault(key, function)


def wrong(key, reply):
    return lambda function: WRONG[key].append((reply, function))


def pairs(scada):
    return scada[["wind_speed_ms", "power_kw"]].dropna().to_numpy().T


@right("07.1")
def hours_needed(std_kw, target_kw):
    return optimize.brentq(lambda hours: std_kw / np.sqrt(6 * hours) - target_kw, 0.01, 1e6)


@right("07.2")
def bin_power_kw(wind_speed_ms, power_kw, centre_ms):
    return pd.Series(power_kw).groupby(np.round(2 * wind_speed_ms) / 2).mean()[centre_ms]


@right("07.3")
def standard_aep_mwh(scada, mean_wind_ms):
    rows = scada.assign(v=scada["wind_speed_ms"] * (scada["air_density_kg_m3"] / 1.225) ** (1 / 3))
    v, p = rows.groupby((2 * rows["v"]).round())[["v", "power_kw"]].mean().to_numpy().T
    v, p = np.append(v, 25), np.append(p, p[-1])
    hours = 8760 * np.diff(stats.rayleigh(scale=mean_wind_ms * np.sqrt(2 / np.pi)).cdf(v))
    return hours @ (p[:-1] + p[1:]) / 2000


@right("08.1")
def tricube_weights(distance, radius):
    return [(1 - abs(d / radius) ** 3) ** 3 if abs(d) < radius else 0 for d in distance]


@right("08.2")
def robustness_weights(residual):
    u = pd.Series(residual) / (6 * pd.Series(residual).abs().quantile(0.5))
    return ((1 - u * u) ** 2).where(u.abs() < 1, 0)


@right("08.3")
def power_at_knee_kw(scada, fracs):
    x, y = pairs(scada)

    def score(frac):
        return cross_val_score(wl.Lowess(frac), x, y, cv=KFold(4), scoring="neg_mean_squared_error").mean()

    return sm.nonparametric.lowess(y, x, max(fracs, key=score), xvals=np.array([13.0]))


@right("09.1")
def coverage(interval, x, y):
    ends = interval.predict(x)
    return pd.Series(y).between(ends[:, 0], ends[:, 1]).sum() / len(y)


@right("09.2")
def mean_pinball(actual, predicted, level):
    above, below = (actual - predicted).clip(0), (predicted - actual).clip(0)
    return (level * above.sum() + (1 - level) * below.sum()) / len(actual)


@right("09.3")
def firm_power_kw(scada, wind_speed_ms):
    x, y = pairs(scada)
    near = np.argsort(np.abs(x - wind_speed_ms))[: len(x) // 20]
    offset = x[near] - wind_speed_ms
    weight = (1 - np.abs(offset / offset[-1]) ** 3) ** 3
    return sm.QuantReg(weight * y[near], np.c_[weight, weight * offset]).fit(0.1).params[0]


@right("10.1")
def gain_interval(before, after):
    gains = sorted(a - b for a, b in zip(after, before, strict=True))
    return gains[len(gains) // 40], gains[-len(gains) // 40]


@right("10.2")
def band_width_kw(scada, at_ms):
    x, y = pairs(scada.set_index("time").sort_index())
    lower, _, upper = wl.bootstrap_band(wl.Lowess(0.1), x, y, [at_ms], n_boot=2000, seed=7).iloc[0]
    return upper - lower


@right("10.3")
def binned_error_kw(scada, at_ms):
    days = [pairs(day) for _, day in scada.groupby(scada["time"].dt.date)]
    rng, means = np.random.default_rng(2024), []
    for _ in range(100):
        x, y = np.hstack([days[i] for i in rng.integers(len(days), size=len(days))])
        means.append(y[np.round(2 * x) == 2 * at_ms].mean())
    return np.std(means, ddof=1)


@wrong("10.3", "not one day")
def error_of_independent_rows(scada, at_ms):
    return wl.BinnedCurve().fit(*pairs(scada)).table_.set_index("bin_ms")["uncertainty_kw"][at_ms]


@right("16.1")
def lost_mwh(actual_kw, expected_kw, in_incident):
    return (expected_kw[in_incident].mean() - actual_kw[in_incident].mean()) / 1000 * sum(in_incident) / 6


@right("16.2")
def time_availability(state):
    states = list(state)
    return states.count("running") / (states.count("running") + states.count("down"))


@right("16.3")
def worst_turbine(scada, turbine):
    usual = scada.groupby(scada["wind_speed_ms"].round(1))["power_kw"].transform("quantile", 0.75)
    return (usual - scada["power_kw"]).groupby(scada["turbine"]).sum().sort_values().index[-1]


@right("17.1")
def prime_suspect(healthy, new):
    errors = {}
    for name in healthy:
        line = LinearRegression().fit(healthy.drop(columns=name), healthy[name])
        error = line.predict(new.drop(columns=name)) - new[name]
        errors[name] = error.abs() / (line.predict(healthy.drop(columns=name)) - healthy[name]).std()
    errors = pd.DataFrame(errors)
    return errors[errors.max(axis=1) > 4].idxmax(axis=1).mode()[0]


@wrong("17.1", "only the faulty ones")
def commonest_verdict(healthy, new):
    return wl.SensorDetector().fit(healthy).diagnose(new)["sensor"].value_counts().idxmax()


@right("17.2")
def alarms(held_out_scores, new_scores, rate):
    return [np.mean(held_out_scores >= score) < rate for score in new_scores]


@right("17.3")
def lasting(faulty, n):
    return faulty.groupby((~faulty).cumsum()).cumsum() >= n


@right("21.1")
def windy_hours(db, year, above_ms):
    query = "SELECT year, SUM(wind_speed_ms > :limit) FROM wind GROUP BY year"
    return dict(db.execute(query, {"limit": above_ms}))[year]


@right("21.2")
def load(db, rows):
    stored = [hour for (hour,) in db.execute("SELECT hour FROM wind")]
    hours = stored + [hour for hour, _ in rows]
    if len(set(hours)) < len(hours):
        return len(stored)
    db.executemany("INSERT INTO wind VALUES (?, ?)", rows)
    db.commit()
    return len(hours)


@wrong("21.2", "never committed")
def load_without_a_commit(db, rows):
    try:
        for row in rows:
            db.execute("INSERT INTO wind VALUES (?, ?)", row)
    except db.IntegrityError:
        db.rollback()
    return db.execute("SELECT COUNT(*) FROM wind").fetchone()[0]


@wrong("21.2", "while the table's size is 1")
def count_without_a_load(db, rows):
    hours = [0, *(hour for hour, _ in rows)]
    return len(hours) if len(set(hours)) == len(hours) else 1


@right("21.3")
def add_energy(db):
    table = pd.read_sql("SELECT * FROM scada", db)
    table["energy_kwh"] = table["power_kw"] * 10 / 60
    table.to_sql("scada", db, if_exists="replace", index=False)
    return table["energy_kwh"].sum()
