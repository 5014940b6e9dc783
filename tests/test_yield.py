"""Yields against closed forms, published values and a known long-term wind."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windlab as wl

V80, WEIBULL = wl.datasets.turbine("V80"), wl.wind.Weibull(8, 2)
NOTHING = {"losses": {}, "speed_uncertainties": {}, "energy_uncertainties": {}, "variability": 0}


def hourly(speed, **columns):
    time = pd.date_range("2001-01-01", periods=len(speed), freq="h", tz="UTC")
    return pd.DataFrame({"time": time, "wind_speed_ms": speed, **columns})


@pytest.fixture(scope="module")
def wind():
    rng = np.random.default_rng(0)
    return hourly(
        WEIBULL.quantile(rng.permutation(17_520) / 17_520), wind_direction_deg=rng.uniform(0, 360, 17_520)
    )


def test_gross_is_the_weibulls_and_losses_multiply(wind):
    found = wl.assess_yield(wind, V80, losses={"a": 0.1, "b": 0.2})
    assert found.gross_mwh == pytest.approx(wl.wind.gross_aep_mwh(WEIBULL, V80), rel=0.001)
    p50 = found.exceedance()["p50_mwh"]
    assert p50.tolist() == pytest.approx([0.72 * found.gross_mwh] * 2)
    assert found.losses["lost_mwh"].sum() == pytest.approx(found.gross_mwh - p50[1])
    assert found.capacity_factor == pytest.approx(p50[1] / 17_520)
    thin = wl.assess_yield(wind.assign(air_density_kg_m3=1.1), V80).gross_mwh
    assert thin == pytest.approx(wl.wind.gross_aep_mwh(WEIBULL, V80, 1.1), rel=0.002)


def test_each_turbine_has_its_own_wakes_and_they_add_up(wind):
    layout = pd.DataFrame({"x_m": [0, 400, 800], "y_m": 0})
    found = wl.assess_yield(wind, V80, layout, losses={})
    rows = found.by_turbine()
    assert rows["p50_mwh"].tolist() == pytest.approx(
        wl.wind.wake_losses(layout, V80, wind)["net_mwh"].tolist(), rel=0.002
    )
    assert rows["p50_mwh"].sum() == pytest.approx(found.exceedance(20)["p50_mwh"].item())
    assert rows["uncertainty"].idxmax() == rows["wake_loss"].idxmax() == "T02"


def test_only_the_weather_averages_out(wind):
    options = NOTHING | {"energy_uncertainties": {"a": 0.03, "b": 0.04}, "variability": 0.05}
    found = wl.assess_yield(wind, V80, **options)
    nudged = [wl.wind.gross_aep_mwh(wl.wind.Weibull(8 * f, 2), V80) for f in (0.999, 1.001)]
    assert found.sensitivity == pytest.approx(np.log(nudged[1] / nudged[0]) / 0.002, rel=0.01)
    for years, row in found.exceedance([1, 20]).iterrows():
        weather = (0.05 * found.sensitivity) ** 2 * (1 / years + 1 / 2)  # and the two years of the record
        assert row["uncertainty"] == pytest.approx(np.sqrt(0.05**2 + weather), rel=0.001)
        levels = stats.norm(row["p50_mwh"], row["p50_mwh"] * row["uncertainty"]).isf([0.75, 0.9])
        assert row[["p75_mwh", "p90_mwh"]].tolist() == pytest.approx(levels)
        assert np.quantile(found.monte_carlo(years), [0.25, 0.1]) == pytest.approx(levels, rel=0.01)
    assert "P90" in repr(found) and not hasattr(found, "p50_mwh")


def test_a_spare_winter_does_not_raise_the_yield():
    record = hourly(np.zeros(8760 + 2160))
    record["wind_speed_ms"] = np.where(record["time"].dt.month <= 3, 11, 6.0)
    whole, spare = (wl.assess_yield(rows, V80) for rows in (record[:8760], record))
    assert spare.gross_mwh == pytest.approx(whole.gross_mwh, rel=0.002)
    assert "may favour a season" in str(wl.assess_yield(record[:4000], V80))
    assert "left out: 5" in str(
        wl.assess_yield(record.assign(wind_speed_ms=record["wind_speed_ms"][5:]), V80)
    )


def test_variability_comes_from_a_long_record():
    record = hourly(np.zeros(8766 * 12))
    record["wind_speed_ms"] = np.where(record["time"].dt.year % 2, 7.7, 6.3)
    found = wl.assess_yield(record, V80)
    assert found.budget(1)["year to year"] / found.sensitivity == pytest.approx(
        0.1 * np.sqrt(12 / 11), rel=0.001
    )


def test_mcp_recovers_a_known_site_and_regression_loses_energy():
    rng = np.random.default_rng(1)
    shared, own, other = rng.standard_normal((3, 87_600))
    site, reference = (
        WEIBULL.quantile(stats.norm.cdf(0.9 * shared + 0.436 * noise)) for noise in (own, other)
    )
    windy = hourly(site)[:8760][reference[:8760] > 3]  # a campaign that missed the calms
    energy = {}
    for method in ("variance_ratio", "regression"):
        found = wl.long_term_wind(hourly(site)[:8760], hourly(0.8 * reference), method=method)
        energy[method] = (found.series["wind_speed_ms"] ** 3).mean() / np.mean(site**3)
    assert energy["variance_ratio"] == pytest.approx(1, abs=0.03) and energy["regression"] < 0.9
    line = stats.linregress(0.8 * reference[:8760], site[:8760])
    assert (found.slope, found.offset_ms, found.correlation, found.concurrent_days) == pytest.approx(
        (*line[:3], 365)
    )
    corrected = wl.long_term_wind(windy, hourly(reference)).series["wind_speed_ms"].mean()
    assert abs(corrected - site.mean()) < abs(windy["wind_speed_ms"].mean() - site.mean()) / 2


@pytest.mark.parametrize("reading", [0.0, 3.1])
def test_a_dead_anemometer_does_not_lower_the_long_term_wind(wind, reading):
    site = wind.assign(wind_speed_ms=(0.9 * wind["wind_speed_ms"]).mask(wind.index < 1500, reading))
    assert wl.long_term_wind(site, wind).slope == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda w: wl.assess_yield(w, wl.Turbine(2000)), "needs a power curve"),
        (lambda w: wl.assess_yield(w, V80, losses={"availability": 3}), "availability"),
        (lambda w: wl.assess_yield(w, V80, losses={"wakes": 0.1}), "comes from the layout"),
        (lambda w: wl.assess_yield(w, V80, energy_uncertainties={"wakes": 0.1}), "'wakes' itself"),
        (lambda w: wl.assess_yield(w, V80, speed_uncertainties={"year to year": 0.1}), "to year' itself"),
        (lambda w: wl.assess_yield(w, V80, speed_uncertainties={"power curve": 0.1}), "of both"),
        (lambda w: wl.assess_yield(w[:10], V80), "10 complete intervals"),
        (lambda w: wl.assess_yield(w[::24], V80), "24 hours apart"),
        (lambda w: wl.assess_yield(w.assign(wind_speed_ms=1.0), V80), "never makes"),
        (lambda w: wl.assess_yield(w.assign(wind_speed_ms=-999.0), V80), "wind_speed_ms holds"),
        (lambda w: wl.assess_yield(w.iloc[:, :2], V80, wl.datasets.example_layout()), "wind_direction_deg"),
        (lambda w: wl.long_term_wind(w[:100], w), "share 4.17 days"),
        (lambda w: wl.long_term_wind(w.assign(time=w["time"] + pd.Timedelta("5h")), w), "does not follow"),
    ],
)
def test_bad_input_is_named(wind, call, words):
    with pytest.raises(wl.DataError, match=words):
        call(wind)


@pytest.fixture(scope="module")
def era5():
    series = wl.wind.site_wind(wl.datasets.era5().query("time.dt.year >= 2012"), 100).series
    return series[["time", "wind_speed_ms"]]


@pytest.fixture(scope="module")
def site(era5):
    return era5[era5["time"].dt.year == 2014].eval("wind_speed_ms = 1.1 * wind_speed_ms")


def means(table, freq, zone="UTC", shift="0h", **options):
    found = table.assign(time=table["time"].dt.tz_convert(zone)).resample(freq, on="time", **options).mean()
    return found.set_axis(found.index + pd.Timedelta(shift)).reset_index()


def gross_mwh(*parts):
    return 8.76 * np.mean([V80.power_kw(part["wind_speed_ms"]).mean() for part in parts])


def test_years_weigh_the_same_however_they_were_logged():
    rng = np.random.default_rng(2)
    light, time = (
        hourly(6 * rng.weibull(2, 8760)),
        pd.date_range("2002", periods=52_560, freq="10min", tz="UTC"),
    )
    strong = pd.DataFrame({"time": time, "wind_speed_ms": 9 * rng.weibull(2, 52_560)})
    for parts, words in [([light, strong], "differ in length"), ([light, strong, light], "repeat a stamp")]:
        found = wl.assess_yield(pd.concat(parts), V80)
        assert found.gross_mwh == pytest.approx(gross_mwh(light, strong), rel=1e-4) and words in str(found)
        assert found.budget()["length of the record"] / found.sensitivity == pytest.approx(
            0.06 / 2**0.5, 1e-3
        )


def test_variability_is_of_whole_years_whatever_their_step():
    speeds = np.random.default_rng(3).uniform(6, 8, 10)
    time = [pd.date_range(f"{2001 + n}", f"{2002 + n}", freq=f"{2 + n // 5 * 4}h")[:-1] for n in range(10)]
    years = [pd.DataFrame({"time": t, "wind_speed_ms": v}) for t, v in zip(time, speeds, strict=True)]
    found = wl.assess_yield(pd.concat([*years, years[0][:2000]]), V80)
    assert found.budget(1)["year to year"] / found.sensitivity == pytest.approx(
        stats.variation(speeds, ddof=1)
    )


@pytest.mark.parametrize(
    ("freq", "options", "days", "words"),
    [
        ("MS", {}, 365, "month of the reference, taken as stamped at its start"),
        ("ME", {}, 365, "on its last day"),
        ("MS", {"shift": "14D"}, 365, "at its middle"),
        ("MS", {"label": "right"}, 365, "at its end"),
        ("ME", {"zone": "Australia/Sydney"}, 334, "only in part were left out: 2"),
        ("QS", {}, 365, "4 such means, which is few"),
        ("W", {}, 357, "week of the reference, taken as stamped on its last day"),
        ("W-WED", {"zone": "America/Chicago"}, 357, "on its last day"),
        ("7D", {}, 357, "at its start"),
        ("D", {"zone": "Europe/Paris"}, 364, "day of the reference"),
        ("D", {"shift": "12h"}, 365, "at its middle"),
        ("3h", {"label": "right"}, 365, "at its end"),
    ],
)
def test_the_finer_record_is_averaged_over_the_coarser_ones_periods(era5, site, freq, options, days, words):
    coarse = means(era5, freq, **options)
    found = wl.long_term_wind(site, coarse)
    assert (found.slope, found.offset_ms, found.correlation) == pytest.approx((1.1, 0, 1), abs=1e-9)
    assert found.concurrent_days == pytest.approx(days, abs=0.05) and words in str(found)
    turned = wl.long_term_wind(means(site, freq, **options), era5)  # whose first and last means are of parts
    assert (turned.slope, turned.offset_ms) == pytest.approx((1.1, 0), abs=1e-9)
    if freq != "3h":
        with pytest.raises(wl.DataError, match="hours apart"):
            wl.assess_yield(found.series, V80)


def test_a_reference_of_every_sixth_hour_is_no_mean(era5, site):
    found = wl.long_term_wind(site, era5[::6])
    assert (found.slope, found.offset_ms, found.concurrent_days) == pytest.approx((1.1, 0, 365), abs=1e-9)


def test_short_spells_of_ice_do_not_enter_the_line(era5, site):
    spell = np.arange(len(site)) // 6
    iced = (site["wind_speed_ms"].groupby(spell).transform("min") > 8) & (spell % 5 == 0)
    found = wl.long_term_wind(site.assign(wind_speed_ms=site["wind_speed_ms"].mask(iced, 0.35)), era5)
    assert (found.slope, found.offset_ms) == pytest.approx((1.1, 0), abs=0.002) and "iced" in str(found)


def test_monthly_pairs_of_a_real_turbine_are_those_of_pandas(era5, year):
    year = year[year["time"].between("2015-01-20", "2015-12-31 23:59Z")].dropna(subset="wind_speed_ms")
    own, theirs = (means(table[["time", "wind_speed_ms"]], "MS").set_index("time") for table in (year, era5))
    pairs = pd.concat([own, theirs], axis=1, join="inner", ignore_index=True)["2015-02":]
    found = wl.long_term_wind(year, means(era5, "ME"))
    assert found.slope == pytest.approx(np.divide(*pairs.std()), rel=1e-3)
    assert found.correlation == pytest.approx(pairs.corr().iloc[0, 1], rel=1e-3)


def test_averaged_wind_is_refused_and_a_gappy_record_is_not(site):
    era5 = wl.datasets.era5()[:17_520]
    keys = [era5["time"].dt.year, era5["time"].dt.month, era5["time"].dt.hour]
    by_hour = era5.groupby(keys).agg({"time": "first", "u_100m_ms": "mean", "v_100m_ms": "mean"})
    carried, daily = wl.wind.site_wind(by_hour, 100), means(site, "D").set_index("time")
    assert "means over more than 6 hours" in str(carried)
    typical = site.groupby([site["time"].dt.month, site["time"].dt.hour])["wind_speed_ms"].transform("mean")
    for table, words in [
        (carried.series, "monthly means by hour of day"),
        (daily.resample("h").ffill().reset_index(), "for 24 hours at a time"),
        (daily.resample("h").interpolate().reset_index(), "for 24 hours at a time"),
        (daily.resample("h").asfreq().reset_index(), "24 hours apart"),
        (site.assign(wind_speed_ms=typical), "from one day to the next"),
    ]:
        with pytest.raises(wl.DataError, match=words):
            wl.assess_yield(table, V80)
    with pytest.raises(wl.DataError, match="monthly means by hour of day"):
        wl.long_term_wind(
            hourly(np.hypot(era5["u_100m_ms"], era5["v_100m_ms"])),
            carried.series.assign(time=lambda t: t["time"] + pd.DateOffset(years=2)),
        )
    mixed = wl.assess_yield(pd.concat([daily[:"2014-06-30"].reset_index(), site[4344:]]), V80)
    assert mixed.gross_mwh == pytest.approx(gross_mwh(site[4344:]), rel=1e-4) and "were left out: 181" in str(
        mixed
    )
    for honest in (site[:30], site.sample(frac=0.05, random_state=0), site[site["time"].dt.day < 4]):
        assert wl.assess_yield(honest, V80).gross_mwh == pytest.approx(gross_mwh(honest), rel=0.01)


def test_a_blank_vane_leaves_a_real_turbines_gross_alone(year):
    layout = wl.datasets.la_haute_borne_layout()
    blank = year.assign(wind_direction_deg=year["wind_direction_deg"].mask(year["time"].dt.day > 15))
    whole, half = (wl.assess_yield(table, V80, layout) for table in (year, blank))
    assert half.gross_mwh == pytest.approx(whole.gross_mwh) == pytest.approx(4 * gross_mwh(year), rel=0.003)
    assert half.losses["share"]["wakes"] == pytest.approx(whole.losses["share"]["wakes"], abs=0.002)


@pytest.mark.parametrize("name", ["V80", "V236"])
@pytest.mark.parametrize(("scale_ms", "density"), [(6, 0.95), (16, 1.0), (16, 1.35)])
def test_the_yield_has_the_turbines_own_physics(name, scale_ms, density):
    turbine, rng = wl.datasets.turbine(name), np.random.default_rng(4)
    speed, air = scale_ms * rng.weibull(2, 8760), density + rng.uniform(-0.05, 0.05, 8760)
    wind = hourly(speed, air_density_kg_m3=air, wind_direction_deg=rng.normal(270, 10, 8760))
    layout = pd.DataFrame({"x_m": [0, 5 * turbine.rotor_diameter_m], "y_m": 0})
    found = wl.assess_yield(
        wind, turbine, layout, **NOTHING | {"speed_uncertainties": {"a": 0.1}}, wake_uncertainty=0
    )
    mwh = {factor: 8.76 * turbine.power_kw(factor * speed, air).mean() for factor in (0.872, 0.97, 1, 1.03)}
    assert found.gross_mwh == pytest.approx(2 * mwh[1], rel=2e-4)
    assert found.sensitivity == pytest.approx((mwh[1.03] - mwh[0.97]) / 0.06 / mwh[1], abs=0.02)
    waked = wl.wind.waked_speeds(layout, turbine, speed, wind["wind_direction_deg"], air_density_kg_m3=air)
    net_mwh = 8.76 * turbine.power_kw(waked, air[:, None]).mean(axis=0)
    assert found.by_turbine()["p50_mwh"].tolist() == pytest.approx(net_mwh, rel=0.003)
    assert wl.wind.wake_losses(layout, turbine, wind)["net_mwh"].tolist() == pytest.approx(net_mwh)
    if scale_ms == 6:  # where more wind is always more energy
        assert np.quantile(found.monte_carlo(), 0.1) == pytest.approx(
            net_mwh.sum() * mwh[0.872] / mwh[1], 0.01
        )
