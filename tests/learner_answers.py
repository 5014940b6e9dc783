"""Answers to the exercises as another learner might write them, for test_course.py.

Every exercise has one right answer here, by another route than the lesson's solution and the check's
reference. The wrong answers are those whose slip the check imitates without running the same code.
"""

import heapq
import itertools
import json
import math
import statistics
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, stats
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.metrics import mean_absolute_error, mean_pinball_loss, mean_squared_error
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

import windlab as wl

RIGHT, WRONG = {}, defaultdict(list)


def right(key):
    return lambda function: RIGHT.setdefault(key, function)


def wrong(key, reply):
    return lambda function: WRONG[key].append((reply, function))


def pairs(scada):
    return scada[["wind_speed_ms", "power_kw"]].dropna().to_numpy().T


@right("00.1")
def capacity_factor(scada, rated_power_kw):
    return np.nanmean(scada["power_kw"].to_numpy() / rated_power_kw)


@right("01.1")
def rotor_needed_m(power_kw, wind_speed_ms, cp):
    return 100 * (power_kw / (cp * wl.physics.wind_power_kw(wind_speed_ms, 100))) ** 0.5


@right("01.2")
def mean_power_kw(turbine, wind_speeds_ms):
    speeds, counts = np.unique(wind_speeds_ms, return_counts=True)
    return np.average(turbine.power_kw(speeds), weights=counts)


@right("01.3")
def highest_cp(table, rotor_diameter_m):
    area_m2 = 3.14 * rotor_diameter_m**2 / 4
    return max(2000 * kw / (1.225 * area_m2 * v**3) for v, kw in pairs(table).T if v > 0)


@right("02.1")
def energy_mwh(scada):
    hours = (scada["time"].max() - scada["time"].min()).total_seconds() / 3600 / (len(scada) - 1)
    return np.nansum(scada["power_kw"] / 1000 * hours)


@right("02.2")
def turn_deg(wind_direction_deg, nacelle_direction_deg):
    return min((wind_direction_deg - nacelle_direction_deg + lap for lap in (-360, 0, 360)), key=abs)


@right("02.3")
def to_utc(local_text):
    seen, times = set(), []
    for text in local_text:
        wall = datetime.strptime(text, "%d/%m/%Y %H:%M")
        times.append(wall.replace(tzinfo=ZoneInfo("Europe/London"), fold=int(text in seen)).astimezone(UTC))
        seen.add(text)
    return pd.Series(times)


@right("03.1")
def power_gain_pct(low_m, high_m, alpha):
    before, after = (wl.physics.wind_power_kw(7 * (m / 10) ** alpha, 100) for m in (low_m, high_m))
    return (after - before) / before * 100


@right("03.2")
def mean_speed_ms(u_ms, v_ms):
    return sum(abs(u_ms + 1j * v_ms)) / len(u_ms)


@right("03.3")
def night_shear(mast, zone):
    night = mast.set_index("time").tz_convert(zone).between_time("22:00", "03:59").dropna()
    return np.polyfit(np.log([40, 60]), np.log(night.mean()), 1)[0]


@right("04.1")
def working_hours(scale_ms, shape, cut_in_ms, cut_out_ms):
    speeds = np.arange(cut_in_ms + 0.05, cut_out_ms, 0.1)
    return 876 * stats.weibull_min(shape, scale=scale_ms).pdf(speeds).sum()


@right("04.2")
def station_scale_ms(speeds):
    """A straight line on Weibull paper, where the zeros count among the speeds below each level."""
    levels = np.arange(1.5, 8, 0.5)
    above = (speeds[:, None] > levels).mean(axis=0)
    shape, intercept = np.polyfit(np.log(levels), np.log(-np.log(above)), 1)
    return np.exp(-intercept / shape)


@right("04.3")
def best_sector_share(merra2, turbine):
    u, v = merra2["u_50m_ms"].to_numpy(), merra2["v_50m_ms"].to_numpy()
    turned = (np.degrees(np.arctan2(-u, -v)) + 15) % 360
    energy, _ = np.histogram(turned, 12, (0, 360), weights=turbine.power_kw(np.hypot(u, v)))
    return max(energy / energy.sum())


@right("05.1")
def recovery_d(ct, k, deficit):
    distances = np.arange(0, 200, 0.05)
    return distances[(1 - (1 - ct) ** 0.5) / (1 + 2 * k * distances) ** 2 <= deficit][0]


@right("05.2")
def speeds_in_wakes(free_ms, deficits):
    return [free_ms - math.hypot(*(free_ms * row)) for row in deficits]


@right("05.3")
def site_losses_pct(layout, turbine, era5):
    u, v = era5["u_100m_ms"].to_numpy(), era5["v_100m_ms"].to_numpy()
    free, direction = np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360
    waked = wl.wind.waked_speeds(layout, turbine, free, direction, model=wl.wind.JensenWake(0.075))
    left = turbine.power_kw(waked).sum(axis=0) / turbine.power_kw(free).sum()
    return pd.Series(100 - 100 * left, layout["turbine"])


@right("06.1")
def count_episodes(fault, kind):
    return [label for label, _ in itertools.groupby(fault)].count(kind)


@right("06.2")
def red_noise(fresh, r):
    return list(itertools.accumulate(fresh, lambda last, new: r * last + math.sin(math.acos(r)) * new))


@right("06.3")
def unlogged_share(farm):
    by_status = farm.groupby("status")["true_lost_energy_mwh"].sum()
    return 1 - by_status.drop("running").sum() / by_status.sum()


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


@wrong("08.3", "near twins")
def knee_by_shuffled_folds(scada, fracs):
    x, y, folds = *pairs(scada), KFold(5, shuffle=True, random_state=1)
    scores = [cross_val_score(wl.Lowess(f), x, y, cv=folds, scoring="neg_mean_absolute_error") for f in fracs]
    return wl.Lowess(fracs[np.mean(scores, axis=1).argmax()]).fit(x, y).predict(13)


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


@right("11.1")
def derated(scada, rated_power_kw):
    return scada.eval(f"pitch_deg > 5 and {rated_power_kw / 20} < power_kw < {rated_power_kw * 4 / 5}")


@right("11.2")
def share_kept(flags):
    return len(flags[flags.sum(axis=1) == 0]) / len(flags)


@right("11.3")
def stopped_hours(scada, turbine):
    flagged = scada[wl.quality_filters(scada, turbine).flags["curtailment"]]
    return flagged["turbine"].value_counts().reindex(scada["turbine"].unique(), fill_value=0) * 10 / 60


@right("12.1")
def f1_score(flagged, faulty):
    return stats.hmean([faulty[flagged].mean(), flagged[faulty].mean()])


@right("12.2")
def low_spell(distance):
    return pd.concat([distance.shift(lag) for lag in range(-3, 4)], axis=1).median(axis=1) < -2


@right("12.3")
def cap_level_kw(scada, turbine):
    share = scada["power_kw"] / turbine.rated_power_kw
    return share[share.between(0.1, 0.9)].round(2).mode()[0] * turbine.rated_power_kw


@right("13.1")
def yaw_loss(power_kw, rated_power_kw, misalignment_deg):
    factor = math.cos(misalignment_deg * math.pi / 180) ** 2
    return 1 - sum(kw * factor if kw < 0.95 * rated_power_kw else kw for kw in power_kw) / sum(power_kw)


@right("13.2")
def inside(direction_deg, center_deg, width_deg):
    return (direction_deg - (center_deg - width_deg / 2)) % 360 <= width_deg


@right("13.3")
def undisturbed_share(scada, layout, turbine):
    sectors, shares = wl.disturbed_sectors(layout, turbine), {}
    for name, rows in scada.groupby("turbine"):
        center, width = sectors.loc[sectors["turbine"] == name, ["center_deg", "width_deg"]].to_numpy().T
        shares[name] = 1 - inside(rows[["wind_direction_deg"]].to_numpy(), center, width).any(axis=1).mean()
    return pd.Series(shares)


@right("14.1")
def along_axis(direction_deg, axis_deg):
    wind, axis = np.deg2rad(direction_deg), np.deg2rad(axis_deg)
    return abs(np.sin(wind) * np.sin(axis) + np.cos(wind) * np.cos(axis))


@right("14.2")
def past_hour_mean(speed):
    return [speed[now - pd.Timedelta("59min") : now].mean() for now in speed.index]


@right("14.3")
def persistence_mae(scada, steps):
    return scada.set_index("time")["power_kw"].asfreq("10min").diff(steps).abs().mean()


@right("15.1")
def worst_row(power_kw, wind_speed_ms, turbine):
    working = (wind_speed_ms >= turbine.cut_in_ms) & (wind_speed_ms <= turbine.cut_out_ms)
    return np.argmax(np.maximum(-power_kw, power_kw - working * turbine.rated_power_kw))


@right("15.2")
def farm_power(power_kw, rated_kw, limit_kw):
    possible = [min(max(kw, 0), rated_kw) for kw in power_kw]
    excess = sum(possible) - limit_kw
    return [kw - excess * kw / sum(possible) for kw in possible] if excess > 0 else possible


@right("15.3")
def grid_loss_mwh(farm, turbine, limit_kw):
    total = farm.pivot(index="time", columns="turbine", values="true_available_power_kw").sum(axis=1)
    return (total.sum() - np.minimum(total, limit_kw).sum()) / 6000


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


@wrong("17.1", "one wild reading")
def most_widened(healthy, new):
    return (new.std() / healthy.std()).idxmax()


@right("17.2")
def alarms(held_out_scores, new_scores, rate):
    return [np.mean(held_out_scores >= score) < rate for score in new_scores]


@right("17.3")
def lasting(faulty, n):
    return faulty.groupby((~faulty).cumsum()).cumsum() >= n


@right("18.1")
def sure_wind(imputer, table, limit_ms):
    wind = table["wind_speed_ms"].copy()
    sure = wind.isna() & (imputer.standard_deviation(table)["wind_speed_ms"] <= limit_ms)
    wind[sure] = imputer.transform(table[sure])["wind_speed_ms"]
    return wind


@right("18.2")
def wind_mae(train, test):
    hidden = test.drop(columns="wind_speed_ms").reindex(columns=test.columns)
    filled = make_pipeline(wl.MixtureImputer(4, n_mixtures=1)).fit(train).transform(hidden)
    return mean_absolute_error(test["wind_speed_ms"], filled["wind_speed_ms"])


@right("18.3")
def farm_temperatures(scada):
    columns = {name: rows.set_index("time")["temperature_c"] for name, rows in scada.groupby("turbine")}
    wide = pd.DataFrame(columns)
    return wl.MixtureImputer(2, n_mixtures=1).fit(wide).transform(wide).iloc[:, ::-1]


@right("19.1")
def row_cp(table, diameter_m):
    radians_a_second = np.radians(6 * table["rotor_speed_rpm"])
    inverse = table["wind_speed_ms"] / (radians_a_second * diameter_m / 2) - 0.035
    return 0.5176 * (116 * inverse - 5) * np.exp(-21 * inverse) + 0.0068 / (inverse + 0.035)


@right("19.2")
def pinn_loss(network, formula, x, measured, made_up_x, weight):
    losses = (
        mean_squared_error(measured, network(x)),
        mean_squared_error(formula(made_up_x), network(made_up_x)),
    )
    return np.dot([1, weight], losses)


@right("19.3")
def gale_bias_kw(healthy, turbine):
    x, y, light = healthy[["wind_speed_ms"]], healthy["power_kw"], healthy["wind_speed_ms"] <= 8
    return wl.PhysicalModel(turbine).fit(x[light], y[light]).predict(x[~light]).mean() - y[~light].mean()


@right("20.1")
def p90(p50, uncertainties, variability, years):
    variance_mwh2 = sum((p50 * u) ** 2 for u in uncertainties) + (p50 * variability) ** 2 / years
    return p50 - 1.28 * variance_mwh2**0.5


@right("20.2")
def net_energy(gross, losses):
    for loss in losses:
        gross -= gross * loss
    return gross


@right("20.3")
def long_term_mean_ms(scada, reference):
    site = scada.set_index("time")["wind_speed_ms"].resample("h").mean().shift(freq="30min").dropna()
    model = reference.set_index("time")["wind_speed_ms"]
    then = model[site.index]
    return site.mean() + site.std() / then.std() * (model.mean() - then.mean())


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


@right("22.1")
def accepts(body):
    return (
        list(body) == ["height_m"]
        and type(body["height_m"]) in (int, float)
        and 10 <= body["height_m"] <= 300
    )


@wrong("22.1", "NaN passes")
def accepts_unless_out_of_range(body):
    height = body.get("height_m")
    return len(body) == 1 and isinstance(height, int | float) and not (height < 10 or height > 300)


@right("22.2")
def all_names(get_page):
    starts = range(0, get_page(offset=0, limit=1)["total"], 50)
    return [farm["name"] for start in starts for farm in get_page(offset=start, limit=50)["items"]]


@wrong("22.2", "at most 100")
def names_in_one_request(get_page):
    return [farm["name"] for farm in get_page(offset=0, limit=10_000)["items"]]


@right("22.3")
def rows_kept(post, scada, rated_power_kw, turbine=True):
    rows = json.loads(scada.to_json(orient="records", date_format="iso"))
    body = {"scada": {name: [row[name] for row in rows] for name in scada}}
    if turbine:
        body["turbine"] = {"rated_power_kw": rated_power_kw}
    return post("/api/v1/forecast/quality-filter", json=body).json()["rows_kept"]


@wrong("22.3", "assumed a V236")
def rows_kept_of_no_turbine(*case):
    return rows_kept(*case, turbine=False)


@right("23.1")
def fleet_mean(means, counts):
    mean = rows = 0
    for part, count in zip(means, counts, strict=True):
        rows += count
        mean += (part - mean) * count / rows
    return mean


@right("23.2")
def run_all(work, partitions):
    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(work, partition) for partition in partitions]
    return [np.nan if isinstance(job.exception(), ValueError) else job.result() for job in jobs]


@right("23.3")
def run_seconds(n_jobs, seconds, job_gb, cores, memory_gb):
    busy_until = [0 for worker in range(1, cores + 1) if worker * job_gb <= memory_gb]
    for _ in range(n_jobs):
        heapq.heapreplace(busy_until, busy_until[0] + seconds)
    return max(busy_until)


@right("24.1")
def anemometer_bias(wind, name, faulty):
    own = wind.pop(name)
    medians = (own / np.median(wind, axis=1)).groupby(faulty).median()
    return (medians[True] - medians[False]) / medians[False]


@right("24.2")
def shortfall_mwh(expected_kw, power_kw):
    return np.mean(expected_kw - power_kw) / 1000 * len(power_kw) / 6


@right("24.3")
def worst_day_mwh(daily_mwh):
    return max(statistics.median(day) - mwh for day in daily_mwh.to_numpy() for mwh in day)


@right("25.1")
def extra_power_pct(speeds_ms, shares):
    powers = wl.physics.wind_power_kw(speeds_ms, 100)
    return 100 * np.average(powers - powers[1], weights=shares) / powers[1]


@right("25.2")
def normalised_power_kw(scada, turbine):
    expected = partial(wl.turbulence_adjusted_power, turbine)
    rows = scada[["wind_speed_ms", "wind_speed_std_ms", "power_kw"]].to_numpy()
    return [kw + expected(v, 0.1) - expected(v, std / v) for v, std, kw in rows]


@right("25.3")
def fair_mean_kw(speeds_ms, directions_deg, heights_m, intensity, turbine):
    z = np.linspace(-1, 1, 2001)  # thin strips of the disc, each in the wind of the nearest height
    nearest = abs(turbine.hub_height_m + z[:, None] * turbine.rotor_diameter_m / 2 - heights_m).argmin(axis=1)
    facing = speeds_ms * np.cos(np.radians(directions_deg - directions_deg[:, [nearest[1000]]]))
    even_ms = np.cbrt(np.average(facing[:, nearest] ** 3, axis=1, weights=np.sqrt(1 - z**2)))
    return np.mean(wl.turbulence_adjusted_power(turbine, even_ms, intensity, 0.14))


@right("26.1")
def first_week_after(weeks):
    """The split with the largest |z| is the one that leaves the least sum of squares."""
    return 1 + np.argmin(
        [a * weeks[:a].var() + weeks[a:].size * weeks[a:].var() for a in range(1, len(weeks))]
    )


@right("26.2")
def lasting_loss_mwh(changes):
    rows = changes.query("kind != 'anemometer'").itertuples()
    return sum(max(0, row.made_mwh * 100 / (100 + row.change_pct) - row.made_mwh) for row in rows)


@right("26.3")
def turbine_to_visit(scada, turbine):
    """Each turbine's power against its neighbours', in which no anemometer has a say."""
    power = scada.pivot(index="time", columns="turbine", values="power_kw")
    power = power[(power > 0).all(axis=1)]
    usual = power.median(axis=1)
    weekly = power.div(usual, axis=0).resample("7D").median()
    return (weekly[:6].median() - weekly).mul(usual.resample("7D").sum(), axis=0).sum().idxmax()


@wrong("26.3", "it always did")
def least_productive(scada, turbine):
    return scada.groupby("turbine")["power_kw"].sum().idxmin()


@right("27.1")
def best_bid(forecast, levels, surplus_price, short_price):
    return [np.interp(1 / (1 + short_price / surplus_price), levels, hour) for hour in forecast]


@right("27.2")
def unseen_errors(model, x, y, fold):
    fits = {number: clone(model).fit(x[fold != number], y[fold != number]) for number in set(fold)}
    return [actual - fits[number].predict([row])[0] for row, actual, number in zip(x, y, fold, strict=True)]


@right("27.3")
def trial_loss_kw(weather, power, start):
    n, levels = weather["time"].searchsorted(start), (0.1, 0.5, 0.9)
    quantiles = np.asarray(wl.PowerForecaster(levels).fit(weather[:n], power[:n]).predict(weather))[n:]
    return np.mean([mean_pinball_loss(power[n:], quantiles[:, i], alpha=q) for i, q in enumerate(levels)])


@right("28.1")
def month_gross_mwh(net_kw, lost_kw):
    hours = pd.DataFrame({"net": net_kw, "lost": lost_kw})
    return hours.fillna(hours.mean()).sum().sum() / 1000


@right("28.2")
def p90_mwh(p50_mwh, lasting, weather, years):
    return stats.norm.ppf(0.1, p50_mwh, p50_mwh * math.hypot(*lasting, weather / math.sqrt(years)))


@right("28.3")
def loan_p90_mwh(scada, reanalysis, turbine):
    draws = wl.operational_yield(scada, reanalysis, turbine, future_loss=0).monte_carlo(10, seed=1)
    return np.percentile(draws * 0.96 * 0.975, 10)
