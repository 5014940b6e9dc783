"""Exports as operators have them: split signals, unknown headers, late and stray stamps, a farm's total."""

import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest

import windlab as wl
from windlab.io._layout_file import read_layout

pytestmark = pytest.mark.filterwarnings("error")
CORE = ["time", "wind_speed_ms", "power_kw"]


def record(seed=0, rows=288, start="2021-03-31"):
    """Two days of a 3 MW turbine."""
    rng = np.random.default_rng(seed)
    wind = (9 * rng.weibull(2, rows)).round(2)
    power = (3000 * np.clip((wind**3 - 27) / 1700, 0, 1) * rng.normal(1, 0.01, rows)).round(1)
    time = pd.date_range(start, periods=rows, freq="10min", tz="UTC").as_unit("us")
    temperature = rng.normal(8, 3, rows).round(1)
    return pd.DataFrame(
        {"time": time, "wind_speed_ms": wind, "power_kw": power, "temperature_c": temperature}
    )


def farm(*names):
    tables = [record(seed).assign(turbine=name) for seed, name in enumerate(names)]
    return pd.concat(tables, ignore_index=True)[["time", "turbine", *record().columns[1:]]]


def same(read, expected):
    order = [name for name in ("time", "turbine") if name in expected]
    read, expected = (table.sort_values(order, ignore_index=True) for table in (read, expected))
    pd.testing.assert_frame_equal(read, expected)


def notes(table):
    return " ".join(table.attrs["notes"])


def refusal(path, **options):
    with pytest.raises(wl.DataError) as error:
        wl.read_scada(path, **options)
    return str(error.value)


def pasted(message):
    """The options that a message ends with, as Python and as a shell would take them."""
    python, flags = re.search(r"(columns=\{.*\}) or, on the command line, (.*)", message).groups()
    return eval(f"dict({python})"), shlex.split(flags)


@pytest.fixture
def save(tmp_path):
    def save(table, name="export.csv", **options):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(
            table if isinstance(table, str) else table.to_csv(index=False, **options), "utf-8"
        )
        return tmp_path / name

    return save


def zipped(paths):
    with zipfile.ZipFile(paths[0].with_name("all.zip"), "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    return paths[0].with_name("all.zip")


@pytest.mark.parametrize(
    ("pattern", "names", "header"),
    [
        ("{t}_{s}_2021-0{m}.csv", ("T1", "T10"), None),
        ("{t}/{s} 2021-0{m}.csv", ("north", "south"), "Value"),
        ("{s}_{t}_20210{m}.csv", ("R80711", "R80721"), None),
    ],
)
def test_a_file_for_each_turbine_signal_and_month(save, pattern, names, header):
    scada = farm(*names)
    files = [
        save(
            rows[["time", signal]].rename(columns={signal: header or signal}),
            pattern.format(t=name, s=word, m=month),
        )
        for (name, month), rows in scada.groupby(["turbine", scada["time"].dt.month])
        for signal, word in zip(scada.columns[2:], ["wind", "power", "temperature"], strict=True)
    ]
    read = wl.read_scada(files[::-1])
    same(read, scada)
    assert "merged on turbine and time: power_kw from" in notes(read)


@pytest.mark.parametrize("pattern", ["{t}", "{t}_{s}"])
def test_a_wide_file_for_each_signal(save, pattern):
    scada = farm("WTG01", "WTG02").drop(columns="temperature_c")
    files = []
    for signal, word in [("wind_speed_ms", "WindSpeed"), ("power_kw", "Power")]:
        table = scada.pivot(index="time", columns="turbine", values=signal)
        files.append(
            save(
                table.rename(columns=lambda t, s=word: pattern.format(t=t, s=s)).reset_index(), f"{word}.csv"
            )
        )
    same(wl.read_scada(files), scada)


def test_gaps_repeats_and_late_stamps_in_split_files(save):
    scada = record()[CORE]
    late = scada.assign(time=scada["time"] + pd.to_timedelta(np.arange(288) % 3, "min"))
    wind, power = pd.concat([late[10:], late[50:60]]), scada[:-5]
    read = wl.read_scada([save(wind[CORE[:2]], "a.csv"), save(power[CORE[::2]], "b.csv")])
    assert len(read) == 298 and "wind_speed_ms but no power_kw: 5" in notes(read)
    pd.testing.assert_frame_equal(read.drop_duplicates(ignore_index=True)[10:-5], scada[10:-5])


def test_whole_files_with_different_spare_columns_are_merged(save):
    scada = record().assign(oil=np.arange(288))
    files = [save(scada.drop(columns="oil"), "a.csv"), save(scada.drop(columns="temperature_c"), "b.csv")]
    same(wl.read_scada(files), scada)


@pytest.mark.parametrize(
    "names", [("T1_wind", "T2_power"), ("north_wind", "south_power"), ("T1/a", "T2/b"), ("WTG 01", "WTG 02")]
)
def test_two_turbines_files_are_not_merged(save, names):
    files = [save(record(0)[CORE[:2]], f"{names[0]}.csv"), save(record(1)[CORE[::2]], f"{names[1]}.csv")]
    assert "cannot be merged" in refusal(files)
    assert "hardly follows" in notes(wl.read_scada(files, turbine_names="one"))


def test_tables_that_do_not_fit_are_refused_or_in_a_zip_skipped(save):
    whole, hourly = save(record()[CORE], "a.csv"), record()[::6]
    for table, why in [
        (hourly[["time", "temperature_c"]], "60 min apart"),
        (record(1).drop(columns="power_kw"), "wind_speed_ms differs"),
        (record(start="2022")[["time", "temperature_c"]], "shares no turbine and stamp"),
    ]:
        files = [whole, save(table, "b.csv")]
        assert why in refusal(files)
        read = wl.read_scada(zipped(files))
        same(read, record()[CORE])
        assert why in notes(read)
    files = [save(farm("A", "B")[["turbine", *CORE[:2]]], "a.csv"), save(record()[CORE[::2]], "b.csv")]
    assert "which turbine" in refusal(files)


def test_a_daily_summary_among_split_signals_is_skipped(save):
    scada = record(rows=720)[CORE]
    tables = {
        "daily.csv": scada[CORE[::2]][::144].assign(power_kw=5.0),
        "p.csv": scada[CORE[::2]],
        "w.csv": scada[CORE[:2]],
    }
    read = wl.read_scada(zipped([save(table, name) for name, table in tables.items()]))
    same(read, scada)
    assert "Skipped all.zip, daily.csv" in notes(read)


def test_a_mast_goes_to_every_turbine_and_leaves_their_wind(save):
    scada, mast = farm("T1", "T2"), record(7).drop(columns="power_kw")
    read = wl.read_scada([save(mast, "met_mast.csv"), save(scada.drop(columns="temperature_c"))])
    same(read.drop(columns="wind_speed_ms_2"), scada.assign(temperature_c=[*mast["temperature_c"]] * 2))


def test_options_units_and_energy_across_split_files(save):
    scada = record()[CORE]
    wind = save(scada[CORE[:2]].rename(columns={"wind_speed_ms": "Anemo 1"}), "a.csv")
    power = save(scada[["time"]].assign(Pgen=scada["power_kw"] / 1000), "b.csv")
    same(wl.read_scada([wind, power], **pasted(refusal([wind, power]))[0]), scada)
    assert "looks like MW" in refusal([wind, power], columns={"wind_speed_ms": "Anemo 1", "power_kw": "Pgen"})
    counter = save(scada[["time"]].assign(**{"Energy (kWh)": scada["power_kw"].cumsum() / 6}), "b.csv")
    same(wl.read_scada([wind, counter], columns={"wind_speed_ms": "Anemo 1"})[1:], scada[1:])
    assert "'Typo'" in refusal([wind, counter], columns={"wind_speed_ms": "Anemo 1", "pitch_deg": "Typo"})


UNKNOWN = [  # the wind, the power, and then a gust, a rotor speed and a reactive power
    "iwindspeed_avg|igenpower_avg|iwindspeed_max|igenspeed_avg|ireactivepower_avg",
    "wind_speed_3_avg|power_30_avg|wind_speed_3_max|sensor_52_avg|reactive_power_27_avg",
    "风速(m/s)|有功功率(kW)|最大风速(m/s)|转速|无功功率",
    "Tag 7|Tag 3|Tag 1 max|Tag 2|Tag 4",
    """V "hub" $HOME|it's P=out!|V gust|n|Q""",
]


@pytest.mark.parametrize("headers", UNKNOWN)
def test_the_proposed_option_can_be_pasted(save, windlab_command, monkeypatch, headers):
    scada, (wind, power, gust, rotor, reactive) = record()[CORE], headers.split("|")
    speed = scada["wind_speed_ms"]
    spare = {
        gust: speed * 1.3,
        rotor: 1.3 * speed.clip(5, 11),
        reactive: np.random.default_rng(0).normal(0, 99, 288),
    }
    table = pd.DataFrame({"Logged": scada["time"], **spare, wind: speed, power: scada["power_kw"]})
    path = save(table, sep=";", decimal=",")
    python, _ = pasted(refusal(path))
    same(wl.read_scada(path, **python)[CORE], scada)

    def analyze(read, **_):
        same(read[CORE], scada)
        raise wl.DataError("read as it should be")

    monkeypatch.setattr("windlab.report.analysis.analyze", analyze)
    command = ["report", path, "-o", path.parent / "out"]
    _, flags = pasted(windlab_command(*command).stderr)
    assert "read as it should be" in windlab_command(*command, *flags).stderr


def test_a_set_point_is_not_proposed(save):
    message = refusal(save(record()[CORE].rename(columns={"power_kw": "Power setpoint (kW)"})))
    assert "likely" not in message and "--column power_kw=HEADER" in message


def test_a_lone_column_of_dates_is_the_time(save, tmp_path):
    scada = record()[CORE]
    named = scada.rename(columns={"time": "TimeStamp_StartFormat"})
    same(wl.read_scada(save(named.assign(Exported="2024-01-01 09:00")))[CORE], scada)
    named.set_index("TimeStamp_StartFormat").to_parquet(tmp_path / "a.parquet")
    same(wl.read_scada(tmp_path / "a.parquet"), scada)
    day, clock = (scada["time"].dt.strftime(form) for form in ("%d.%m.%Y", "%H:%M"))
    for first, second in [("Tag", "Uhr"), ("Date", "Uhr"), ("Tag", "Time")]:
        same(wl.read_scada(save(scada[CORE[1:]].assign(**{first: day, second: clock}))), scada)
    apart = {
        part: getattr(scada["time"].dt, part.lower()) for part in ("Year", "Month", "Day", "Hour", "Minute")
    }
    same(wl.read_scada(save(scada[CORE[1:]].assign(**apart)))[CORE], scada)
    path = save(pd.concat([scada["time"].rename("Until") + pd.Timedelta("10min"), named], axis=1))
    same(wl.read_scada(path, **pasted(refusal(path))[0])[CORE], scada)


@pytest.mark.parametrize("header", ["Device", "Source"])
def test_a_column_of_turbines_names_is_offered(save, header):
    path = save(farm("A", "B").rename(columns={"turbine": header}))
    offer = next(note for note in wl.read_scada(path).attrs["notes"] if "seems to name 2" in note)
    same(wl.read_scada(path, **pasted(offer)[0]), farm("A", "B"))
    with pytest.raises(wl.DataError, match=f"--column turbine={header}$"):
        wl.analyze(wl.read_scada(path))
    table = pd.read_csv(path)
    files = [save(table.drop(columns=name), f"{at}.csv") for at, name in enumerate(CORE[1:])]
    same(wl.read_scada(files, **pasted(refusal(files))[0]), farm("A", "B"))


def test_a_row_number_is_no_turbine(save):
    assert "288 different values in 288 rows" in refusal(save(record().assign(turbine=range(288))))
    snapshot = record().assign(time=record()["time"][0], turbine=range(288))
    assert wl.read_scada(save(snapshot))["turbine"].nunique() == 288


def test_state_words_under_a_wind_header(save):
    scada = record()[CORE]
    words = scada.assign(**{"Wind Speed (m/s)": ["OP", "NOP"] * 144})
    read = wl.read_scada(save(words.rename(columns={"wind_speed_ms": "Wind velocity"})))
    same(read[CORE], scada)
    assert "only 'OP', 'NOP'" in notes(read)
    path = save(words.rename(columns={"wind_speed_ms": "Anemometer A"}))
    assert "only 'OP', 'NOP'" in refusal(path)
    same(wl.read_scada(path, **pasted(refusal(path))[0])[CORE], scada)
    assert "--column" in refusal(path, na_values=["OP", "NOP"])
    some = scada.astype({"power_kw": object})
    some.loc[:2, "power_kw"] = ["Bad", "No data", "Bad"]
    assert refusal(save(some)).endswith('--na-value Bad --na-value "No data"')


def test_a_forecast_beside_the_measured_wind(save):
    scada = record()[CORE]
    forecast = (scada["wind_speed_ms"] + np.random.default_rng(1).normal(0, 2, 288)).abs()
    table = scada.rename(columns={"wind_speed_ms": "Measured wind speed"}).assign(
        **{"Wind speed forecast": forecast}
    )
    read = wl.read_scada(save(table))
    same(read[CORE], scada)
    assert "from 'Measured wind speed' and not from 'Wind speed forecast', since" in notes(read)
    path = save(scada.rename(columns={"wind_speed_ms": "ROUND(A.WS,1)"}).assign(WINDSPEED=forecast))
    same(wl.read_scada(path, **pasted(wl.read_scada(path).attrs["notes"][-1])[0])[CORE], scada)


def test_spare_columns_draw_no_note_and_no_warning(save):
    scada = record()
    scada["Energy (kWh)"] = np.nan
    scada["wind_speed_ms"] += np.random.default_rng(0).uniform(0, 4, 288)
    spare = {f"tag_{n}": 0.5 * n for n in range(120)}
    spare |= {"Avg_wind_speed_30s": scada["wind_speed_ms"], "Avg_active_power_30s": scada["power_kw"]}
    spare |= {
        "Generator speed": scada["power_kw"] / 200,
        "Wind speed estimated": scada["power_kw"] ** (1 / 3),
    }
    table = pd.concat([scada, pd.DataFrame(spare)], axis=1)
    assert len(wl.read_scada(save(table)).attrs["notes"]) == 1  # on the zone
    read = wl.read_scada([save(table[:99], "a.csv"), save(table[99:], "b.csv")], turbine_names="A")
    assert read.assign(more=1).shape == (288, 131)


@pytest.mark.parametrize("counter", [False, True])
def test_energy_with_late_stamps(save, counter):
    scada = record()
    energy = (scada["power_kw"].cumsum() if counter else scada["power_kw"]) / 6
    time = scada["time"] + pd.to_timedelta(np.arange(288) % 3, "min")
    read = wl.read_scada(
        save(pd.DataFrame({"time": time, "ws": scada["wind_speed_ms"], "Energy (kWh)": energy}))
    )
    np.testing.assert_allclose(read["power_kw"][1:], scada["power_kw"][1:], atol=1e-6)


@pytest.mark.parametrize("turbines", [18, 67])
@pytest.mark.parametrize(
    ("header", "scale", "units"),
    [("P", 1, {"power_kw": "kW"}), ("P", 1, None), ("P (MW)", 1e-3, None), ("Energy (kWh)", 1 / 6, None)],
)
def test_a_farms_total_is_refused_by_the_limit(save, turbines, header, scale, units):
    total_kw = record()["power_kw"] * turbines
    message = refusal(save(record()[CORE[:2]].assign(**{header: total_kw * scale})), units=units)
    over = total_kw > 50_000
    assert f"{over.sum()} of its 288 powers ({over.mean():.1%}) lie above 50,000 kW" in message


@pytest.mark.parametrize("codes", [[99999] * 60, [65535] * 60, [3276700] * 60, [71234, 2.5e6, 9e9]])
def test_codes_and_spikes_are_no_farms_total(save, codes):
    scada = record()[CORE].rename(columns={"power_kw": "P"})
    scada.loc[: len(codes) - 1, "P"] = codes
    assert wl.read_scada(save(scada))["power_kw"][60:].equals(scada["P"][60:])


FORMS = {
    "iso": lambda time: time.isoformat(),
    "day first": lambda time: f"{time.day}.{time.month}.{time.year:04} {time.hour}:{time.minute:02}",
    "compact": lambda time: f"{time.year:04}{time.month:02}{time.day:02}{time.hour:02}{time.minute:02}",
    "unix": lambda time: int(time.timestamp()),
    "excel": lambda time: time.timestamp() / 86_400 + 25_569,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("stray", ["2215-03-31 01:00", "1970-01-01", "0001-01-01", "9999-12-31 23:59"])
def test_a_stray_stamp_is_set_aside_by_name(save, form, stray):
    time = record()["time"].dt.tz_localize(None)
    cells = [FORMS[form](stamp) for stamp in time.mask(time.index == 6, pd.Timestamp(stray))]
    read = wl.read_scada(save(record().assign(time=cells)), timezone="Etc/GMT")
    same(read, record().assign(time=record()["time"].mask(time.index == 6)))
    assert stray.lstrip("0") in notes(read) and "line 8" in notes(read)


def test_a_year_of_five_digits_a_stray_file_and_a_stray_event(save):
    text = record().to_csv(index=False).replace("2021-03-31 01:00", "20211-03-31 01:00")
    assert wl.read_scada(save(text))["time"].isna().tolist() == [row == 6 for row in range(288)]
    text = text.replace("20211-03-31 01:00:00+00:00", "9999-12-31 23:59:00-05:00")
    assert wl.read_scada(save(text))["time"].isna().sum() == 1
    read = wl.read_scada([save(record(), "a.csv"), save(record(1, 30, "1970"), "b.csv")])
    assert read["time"].isna().sum() == 30 and "1970-01-01 00:00" in notes(read)
    events = [f"2021-03-31 0{hour}:00,2021-03-31 0{hour}:10,Stop\n" for hour in range(1, 6)]
    events[3] = events[3].replace("2021", "1970", 1)
    read = wl.read_scada(save(record()), events=save("start,end,status\n" + "".join(events), "log.csv"))
    assert (read["status"] == "stopped").sum() == 4 and "on line 5" in notes(read)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("turbine,x_m,y_m\n", "a header but no rows"),
        ("turbine,x_m,y_m\nA,0,0\nB,12 m,0\n", "'12 m' on line 3, column 'x_m', is not a number"),
        ("turbine,x_m,y_m\nA,0,0\nB,,0\n", "line 3 has no x_m"),
        ("turbine,x_m,y_m\nA,0,0\n,500,0\n", "line 3 has no turbine name"),
        ("turbine,x_m,y_m\nA,0,0\nA,500,0\n", "line 3 repeats the name 'A'"),
        ("turbine,x_m,y_m\n,km,km\nA,0,0\n", "line 2 gives 'x_m' in km"),
        ("turbine,X,Y\nA,0,0\n", "among 'turbine', 'X', 'Y'"),
    ],
)
def test_a_bad_layout_names_its_fault(save, text, message):
    with pytest.raises(wl.DataError, match=message):
        read_layout(save(text))


@pytest.mark.parametrize(
    "header", ["turbine,x_m,y_m\n,m,m", "WTG,X,Y\n-,[m],[m]", "Turbine,Easting (m),Y [m]"]
)
def test_a_layouts_units(save, header):
    layout = read_layout(save(f"{header}\nA,0,0\nB,500,-40\n"))
    assert layout.to_dict("list") == {"turbine": ["A", "B"], "x_m": [0, 500], "y_m": [0, -40]}
