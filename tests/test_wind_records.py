"""Whatever takes a record of wind goes by time and not by rows, and believes no broken sensor."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import windlab as wl
from windlab import wind

V80, ROW = wl.datasets.turbine("V80"), pd.DataFrame({"x_m": [0, 400], "y_m": 0})
HEIGHTS = {f"wind_speed_{height}m_ms": height for height in (40, 60, 80)}
SPEEDS, VANES = ["wind_speed_ms", *HEIGHTS], ["wind_direction_deg", "wind_direction_80m_deg"]


def weather(seed=0, rows=1500, freq="h", start="2021-03-01", scale_ms=7.5, shear=None):
    """A mast's table with Weibull speeds that follow one another, and a plain series beside it."""
    rng = np.random.default_rng(seed)
    gusts, veer, other = signal.lfilter([0.19**0.5], [1, -0.9], rng.standard_normal((3, rows)))
    speed, direction = scale_ms * np.sqrt(-stats.norm.logsf(gusts)), (250 + 70 * veer) % 360
    alpha = 0.2 + 0.05 * other if shear is None else shear
    return pd.DataFrame(
        {"time": pd.date_range(start, periods=rows, freq=freq, tz="UTC"), "wind_speed_ms": speed}
        | {name: speed * (height / 80) ** alpha for name, height in HEIGHTS.items()}
        | dict.fromkeys(VANES, direction)
        | {"wind_speed_std_ms": (0.1 * speed + 0.3) * rng.lognormal(0, 0.2, rows)}
        | {"air_density_kg_m3": 1.15 + 0.03 * other, "temperature_c": 8 - 5 * other, "pressure_hpa": 970.0}
    )


def stamped(table, *names):
    return [table.set_index("time")[name] for name in names]


def winds(table):
    return stamped(table, "wind_speed_ms", "wind_direction_deg")


def a_yield(table, layout=None):
    found = wl.assess_yield(table, V80, layout)
    return found.gross_mwh, found.sensitivity, *found.exceedance().to_numpy().ravel()


def line(site, reference):
    found = wl.long_term_wind(site, reference)
    return found.slope, found.offset_ms, found.correlation, found.concurrent_days


def other_place(table):
    """A record that follows this one loosely, whatever has been done to its rows."""
    hourly = table.groupby(table["time"].dt.tz_convert("UTC").dt.floor("h"))["wind_speed_ms"].mean()
    return (0.9 * hourly + np.random.default_rng(0).uniform(0, 2, len(hourly))).reset_index()


def rose(table):
    cells = wind.frequency_table(*winds(table), 4)
    share = cells["frequency"]
    return share @ cells["wind_speed_ms"] ** 3, *(1 + share.groupby(cells["wind_direction_deg"]).sum())


def turbulence(table):
    bins = wind.turbulence_table(*stamped(table, "wind_speed_std_ms", "wind_speed_ms"))
    return bins.loc[4:8, ["mean_intensity", "representative_intensity"]]


def weibull(table):
    fit = wl.fit_weibull(*stamped(table, "wind_speed_ms"))
    return fit.scale_ms, fit.shape


# Each answer, the columns that it does not need, and how far sampling may move it when rows are split.
AIR = ["air_density_kg_m3", "temperature_c", "pressure_hpa"]
ANSWERS = {
    "yield": (a_yield, [*VANES, *AIR[1:]], 1e-9),
    "farm": (lambda t: a_yield(t, ROW), [*HEIGHTS, *AIR[1:]], 1e-9),
    "wakes": (lambda t: wind.wake_losses(ROW, V80, t), [*HEIGHTS, *AIR[1:]], 1e-9),
    "site": (lambda t: line(t, other_place(t)), VANES + AIR, 1e-9),
    "reference": (lambda t: line(other_place(t), t), VANES + AIR, 1e-9),
    "summary": (
        lambda t: wind.site_wind(t, 120).summary().filter(regex="mean|max|prevailing|power"),
        ["wind_speed_40m_ms", "wind_speed_std_ms"],
        1e-9,
    ),
    "shear": (lambda t: wind.shear_table(t, "hour").iloc[:, :3], [*VANES, "wind_speed_40m_ms"], 1e-9),
    "weibull": (weibull, VANES, 1e-5),
    "sectors": (lambda t: wind.fit_sectors(*winds(t), 2).iloc[:, 1:5], AIR, 1e-4),
    "rose": (rose, AIR, 2e-3),
    "turbulence": (turbulence, VANES, 2e-3),
}


def split(table, start, stop, parts):
    finer = [
        table[start:stop].assign(time=table["time"] + n * pd.Timedelta("1h") / parts) for n in range(parts)
    ]
    return pd.concat([table[:start], *finer, table[stop:]]).sort_values("time")


@pytest.mark.parametrize("name", ANSWERS)
@settings(max_examples=settings().max_examples // 50, phases=["generate"])
@given(
    seed=st.integers(0, 999),
    gap=st.integers(0, 150),
    finer=st.tuples(st.sampled_from([0, 400]), st.sampled_from([700, 1500]), st.sampled_from([2, 6])),
    repeated=st.tuples(st.integers(0, 700), st.integers(701, 1500)),
    zone=st.sampled_from(["Europe/Paris", "America/Chicago", "Asia/Kolkata", "Pacific/Auckland"]),
)
def test_an_answer_does_not_depend_on_how_the_record_is_written(name, seed, gap, finer, repeated, zone):
    answer, spare, rtol = ANSWERS[name]
    table = weather(seed).drop(range(900, 900 + gap)).reset_index(drop=True)
    expected = np.asarray(answer(table), float)
    changes = {
        "split": lambda t: split(t, *finer),
        "repeated": lambda t: pd.concat([t, t[slice(*repeated)]]),
        "shuffled": lambda t: t.sample(frac=1, random_state=seed),
        "in another zone": lambda t: t.assign(time=t["time"].dt.tz_convert(zone)),
        "blanked": lambda t: t.assign(**dict.fromkeys(spare, np.nan)),
    }
    for label in ["split", *np.random.default_rng(seed).permutation(list(changes)[1:])]:
        table = changes[label](table)
        if label != "split" or seed % 2:
            np.testing.assert_allclose(np.asarray(answer(table), float), expected, rtol, 1e-9, err_msg=label)


@pytest.mark.parametrize("name", ["yield", "wakes", "summary", "shear", "weibull", "rose", "turbulence"])
def test_a_stray_stamp_counts_for_nothing(name):
    table = weather()
    stray = weather(1, 2, start="2215-01-01", scale_ms=20)
    found, expected = (np.asarray(ANSWERS[name][0](t), float) for t in (pd.concat([stray, table]), table))
    np.testing.assert_allclose(found, expected, 1e-4)


def test_a_stray_stamp_is_named():
    table = pd.concat([weather(), weather(1, 1, start="1970-01-01")])
    summary = wind.site_wind(table, 80).summary()
    assert summary["start"] == pd.Timestamp("2021-03-01", tz="UTC")
    for words in (summary["record"], wl.assess_yield(table, V80), wl.long_term_wind(table, weather())):
        assert "set aside: 1970-01-01" in str(words)


def test_stamps_that_are_text_weigh_nothing_and_that_is_said():
    assert "no dates" in wind.wake_losses(ROW, V80, weather().astype({"time": str})).attrs["notes"][0]


def test_means_are_of_time():
    light, strong = weather(0, 1000, scale_ms=5, shear=0.1), weather(1, 6000, "10min", "2021-06-01", 9, 0.3)
    both = pd.concat([light, strong])
    lower, upper = ((light[name].mean() + strong[name].mean()) / 2 for name in list(HEIGHTS)[1:])
    assert wind.shear_table(both)["shear_exponent"].item() == pytest.approx(
        np.log(upper / lower) / np.log(4 / 3)
    )
    summary = wind.site_wind(both, 80).summary()
    assert summary["mean_wind_speed_ms"] == pytest.approx(upper) and "differ in length" in summary["record"]
    table = wind.frequency_table(*winds(both))
    assert table["frequency"] @ table["wind_speed_ms"] == pytest.approx(upper)
    mean_kw = [
        V80.power_kw(part["wind_speed_ms"], part["air_density_kg_m3"]).mean() for part in (light, strong)
    ]
    assert wind.wake_losses(ROW, V80, both)["gross_mwh"].tolist() == pytest.approx([4.38 * sum(mean_kw)] * 2)


FAULTS = {
    "zero": lambda n: 0.0,
    "offset": lambda n: 0.35,
    "noisy offset": lambda n: np.random.default_rng(0).uniform(0.2, 0.5, n),
    "frozen": lambda n: 6.43,
    "flickering": lambda n: np.random.default_rng(0).choice([6.42, 6.43, 6.44], n),
}


def broken(table, names, values, rows=slice(500, 900)):
    table = table.copy()
    for name in names:
        table.iloc[rows, table.columns.get_loc(name)] = values
    return table


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_anemometer_is_as_good_as_a_missing_one(fault):
    table = weather()
    bad, blank = (broken(table, SPEEDS, values) for values in (FAULTS[fault](400), np.nan))
    for name in ("farm", "wakes", "shear", "weibull", "sectors", "rose", "turbulence"):
        np.testing.assert_allclose(ANSWERS[name][0](bad), ANSWERS[name][0](blank), 2e-3, err_msg=name)
    reference = other_place(table)
    assert line(bad, reference) == pytest.approx(line(blank, reference), rel=0.02)
    fit = wl.fit_weibull(bad["wind_speed_ms"].to_numpy())
    assert (fit.scale_ms, fit.shape) == pytest.approx(weibull(blank), rel=2e-3)
    for notes in ([repr(fit)], wl.assess_yield(bad, V80).notes, wind.shear_table(bad).attrs["notes"]):
        assert "stuck in 40" in " ".join(notes)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("heights", "dead"), [((40, 80), 40), ((40, 80), 80), *(((40, 60, 80), h) for h in (60, 80))]
)
def test_the_other_heights_stand_in_for_a_broken_one(fault, heights, dead):
    table = weather(shear=0.2)
    mast = table[["time", *(f"wind_speed_{height}m_ms" for height in heights)]]
    mast = broken(mast, [f"wind_speed_{dead}m_ms"], FAULTS[fault](400))
    site = wind.site_wind(mast, 120)
    np.testing.assert_allclose(site.series["wind_speed_ms"], table["wind_speed_ms"] * 1.5**0.2)
    assert f"at {dead} m is dead" in site.assumptions["record"]
    assert wind.shear_table(mast)["shear_exponent"].item() == pytest.approx(0.2)


@pytest.mark.parametrize("name", HEIGHTS)
@pytest.mark.parametrize("reading", [np.nan, 0, 6.43])
@pytest.mark.parametrize("rows", [slice(None), slice(3, 15)])
def test_any_two_of_three_heights_give_each_rows_own_shear(name, reading, rows):
    alpha = np.random.default_rng(0).uniform(0, 0.4, 1500)
    table = weather(shear=alpha)
    hub_ms = wind.site_wind(broken(table, [name], reading, rows), 120).series["wind_speed_ms"]
    np.testing.assert_allclose(
        *(v[table["wind_speed_ms"] > 1.5] for v in (hub_ms, table["wind_speed_ms"] * 1.5**alpha))
    )


def test_a_cup_that_drags_is_caught_by_its_neighbour_and_a_dead_mast_is_named():
    table = weather(shear=0.2, scale_ms=12)[["time", "wind_speed_40m_ms", "wind_speed_80m_ms"]]
    iced = broken(table, ["wind_speed_40m_ms"], 0.2 * table["wind_speed_40m_ms"][500:900])
    assert wind.shear_table(iced)["shear_exponent"].item() == pytest.approx(0.2, abs=0.003)
    with pytest.raises(wl.DataError, match=r"80 m only.*at 40 m is dead"):
        wind.site_wind(table.assign(wind_speed_40m_ms=0.35), 120)


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_real_calms_and_rounding_are_no_faults(decimals):
    table = weather(rows=8760, scale_ms=3)
    table[SPEEDS] = table[SPEEDS].round(decimals).where(table[SPEEDS] > 1, 0)
    table[VANES] = table[VANES].round(decimals - 1).where(table["wind_speed_ms"] > 0).ffill()
    found = wl.assess_yield(table, V80, ROW, variability=0.05)
    mean_kw = V80.power_kw(table["wind_speed_ms"], table["air_density_kg_m3"]).mean()
    assert found.gross_mwh == pytest.approx(2 * 8.76 * mean_kw, rel=1e-3) and not found.notes
    assert wind.shear_table(table)["count"].item() == 8760


def test_the_shipped_records_have_no_false_faults(year):
    for table in (wl.datasets.era5(), wl.datasets.merra2()):
        assert "record" not in wind.site_wind(table, 100).assumptions
    assert not any("stuck" in note for note in wl.assess_yield(year, V80, ROW).notes)


def test_a_masts_stopped_cup_is_found_and_a_lidars_lulls_are_not(reference):
    table = pd.read_csv(reference / "pcwg/dataset2.dat.gz", sep="\t", na_values=[-99.9, -99.99])
    table["time"] = pd.to_datetime(table["TimeStamp"], dayfirst=True)
    lidar, mast = (
        table.set_axis(
            table.columns.str.replace(kind + r"_WindSpeed_(\d+m)_Mean", r"wind_speed_\1_ms", regex=True),
            axis=1,
        )
        for kind in ("Lidar", "Mast")
    )
    assert "stuck" not in str(wind.site_wind(lidar, 120))
    assert "at 43 m is dead, iced or stuck in 7 rows" in str(
        wind.site_wind(mast, 120)
    )  # the lidar has 4.5 m/s


@pytest.mark.parametrize("reading", [np.nan, 0.0, 271.3])
def test_a_vane_that_is_out_for_the_windy_season_does_not_move_the_speeds(reading):
    table = pd.concat([weather(0, 3000, scale_ms=11), weather(1, 6000, start="2021-07-04", scale_ms=5)])
    bad = broken(table, VANES, reading, slice(3000))
    whole, found = (wl.assess_yield(t, V80, ROW) for t in (table, bad))
    assert found.gross_mwh == pytest.approx(whole.gross_mwh) and "without a direction" in str(found)
    assert found.losses["share"]["wakes"] == pytest.approx(whole.losses["share"]["wakes"], rel=0.2)
    losses = wind.wake_losses(ROW, V80, bad.assign(air_density_kg_m3=1.225))
    assert losses["gross_mwh"].iloc[0] == pytest.approx(
        8.76 * V80.power_kw(table["wind_speed_ms"][:-1]).mean(), 2e-3
    )
    assert rose(bad)[0] == pytest.approx(rose(table)[0], rel=1e-3)
    assert wind.fit_sectors(*winds(bad), 1).iloc[0, 2:4].tolist() == pytest.approx(weibull(table), rel=1e-3)


def test_a_dead_channel_of_gusts_does_not_lighten_the_class():
    table = weather()
    for reading in (0, 0.31):
        bad, blank = (broken(table, ["wind_speed_std_ms"], value) for value in (reading, np.nan))
        pd.testing.assert_frame_equal(turbulence(bad), turbulence(blank))
