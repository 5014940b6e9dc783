"""Wide tables, energy, several tables, makers' names, overrides and limits."""

import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import windlab as wl

TIME = pd.date_range("2021-03-13 22:00", periods=48, freq="10min", tz="UTC").as_unit("us")


def farm(names=("T1", "T10")):
    wind = np.random.default_rng(0).uniform(4, 12, len(TIME) * len(names)).round(2)
    return pd.DataFrame(
        {
            "time": TIME.repeat(len(names)),
            "turbine": list(names) * len(TIME),
            "wind_speed_ms": wind,
            "power_kw": (wind**3).round(1),
        }
    )


def same(read, expected):
    order = [name for name in ("time", "turbine") if name in expected]
    read, expected = (table.sort_values(order, ignore_index=True) for table in (read, expected))
    pd.testing.assert_frame_equal(read, expected)


def wide(scada):
    """Columns by signal, then by turbine."""
    named = scada.rename(columns={"wind_speed_ms": "Wind speed", "power_kw": "Power"})
    return named.pivot(index="time", columns="turbine").tz_localize(None)


def one(scada, name):
    return scada[scada["turbine"] == name].drop(columns="turbine")


@pytest.fixture
def save(tmp_path):
    def save(content, name="export.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "pattern", ["{t}_{s}", "{s}_{t}", "{t} - {s}", "{s} ({t})", "{t}.{s}.avg", "{s} {t} Avg"]
)
@pytest.mark.parametrize(
    "names",
    [
        ("T1", "T10"),
        ("WTG_01", "WTG_02"),
        ("Turbine 1", "Turbine 2"),
        ("1", "2"),
        ("North", "B", "C"),
        ("Park 1", "Park 2"),
        ("<script>", "=1+1", "../x", "$x^$"),
    ],
    ids="+".join,
)
def test_turbines_in_the_column_names(save, pattern, names):
    table = wide(farm(names))
    table.columns = [pattern.format(s=signal, t=turbine) for signal, turbine in table.columns]
    same(wl.read_scada(save(table.reset_index())), farm(names))


@pytest.mark.parametrize("names", [("T1", "T10"), ("1", "2"), ("A", "C")], ids="+".join)
@pytest.mark.parametrize("turbines_on_top", [True, False])
@pytest.mark.parametrize("kind", ["csv", "excel", "parquet"])
def test_two_header_rows(tmp_path, kind, turbines_on_top, names):
    table = wide(farm(names))
    table = table.swaplevel(axis=1).sort_index(axis=1) if turbines_on_top else table
    path = tmp_path / f"export.{kind.replace('excel', 'xlsx')}"
    getattr(table, f"to_{kind}")(path)
    same(wl.read_scada(path), farm(names))


@pytest.mark.parametrize(
    "header",
    [
        "Time,Wind (m/s) T1,Power (kW) T1,Wind (m/s) T2,Power (MW) T2",
        "Time,Wind T1 [m/s],Power T1 [kW],Wind T2 [m/s],Power T2 [MW]",
        "time,T1_ws_ms,T1_power_kw,T2_ws_ms,T2_power_mw",
        "Time,T1_WIND,t1_power,T2_Wind,t2_power_MW",
        "Time,T1Wind,T1Power,T2Wind,T2Power(MW)",
        "Time,T1,,T2,\n,Wind,Power,Wind,Power\n,m/s,kW,m/s,MW",
        "Farm export\n,T1,T1,T2,T2\nTime,Wind,Power,Wind,Power (MW)",
        "Time,Wind,Power,Wind,Power\n,T1,T1,T2,T2\n,m/s,kW,m/s,MW",
    ],
)
def test_each_turbine_has_its_own_units(save, header):
    scada = wl.read_scada(save(f"{header}\n2021-01-01 00:00,5,100,6,0.25\n"))
    assert scada.iloc[:, 1:].to_numpy().tolist() == [["T1", 5, 100], ["T2", 6, 250]]


def test_shared_and_other_columns_of_a_wide_table(save):
    scada = wl.read_scada(
        save(
            "Time,Mast wind speed,Temperature,Power,T1_Wind,T1_Power,T1_Power_Max,"
            "T1_Reactive_Power,T2_Power,T2_Status\n"
            "2021-01-01,9,4,300,5,100,150,7,200,Stop\n"
        )
    )
    assert scada[["turbine", "wind_speed_ms", "power_kw", "temperature_c"]].to_numpy().tolist() == [
        ["T1", 5, 100, 4],
        ["T2", 9, 200, 4],
    ]
    assert (scada["Reactive_Power"][0], scada["status"][1]) == (7, "stopped")
    assert "share one column: T2" in " ".join(scada.attrs["notes"])


def test_a_wide_table_with_unknown_names_and_one_turbine_of_it(save):
    path = save("Time,A_v,A_out,B_v,B_out\n2021-01-01,5,100,6,200\n")
    both = wl.read_scada(path, columns={"wind_speed_ms": "v", "power_kw": "out"})
    single = wl.read_scada(path, columns={"wind_speed_ms": "B_v", "power_kw": "B_out"})
    assert (list(both["power_kw"]), list(single["power_kw"])) == ([100, 200], [200])


@pytest.mark.parametrize(
    "header",
    [
        "Max wind speed,Max power,Min wind speed,Min power",
        "Wind speed,Power L1,Power L2,Power L3",
        "Wind speed,Motor 1 Power,Motor 2 Power,x",
        "Wind speed,Power 1,Power 2,Power factor",
        "T1 Wind speed,T1 Reactive power,T2 Wind speed,T2 Reactive power",
        "Wind speed,T1_PossiblePower,T2_PossiblePower,T2_Power_Setpoint",
        "Wind speed,T1 Blindleistung,Power setpoint 1,Power setpoint 2",
        "Wind speed,Theoretical_Power_Curve (KWh),Lost Production (kWh),Potential power (kW)",
        'Wind speed,"Power, Standard deviation (kW)","Power, Maximum (kW)",Power (kvar)',
        "Wind speed,Power,Power,Power\n,Min,Max,Std",
        ",Avg,Max,Avg,Avg\nTime,Wind speed,Power,a,b",
    ],
)
def test_nothing_else_is_taken_for_the_mean_power(save, header):
    header = header if "Time" in header else f"Time,{header}"
    with pytest.raises(wl.DataError, match="no column looks like"):
        wl.read_scada(save(f"{header}\n2021-01-01,5,100,6,200\n"))


MAKERS = {  # time, wind speed, power, then columns that must not be taken for them
    "Greenbyte": "# Date and time|Wind speed (m/s)|Power (kW)|Wind speed, Standard deviation (m/s)|"
    "Wind speed, Minimum (m/s)|Wind speed Sensor 1 (m/s)|Wind speed Sensor 2 (m/s)|Power, Maximum (kW)|"
    "Energy Export (kWh)|Potential power default PC (kW)|Turbine Power setpoint (kW)|Power factor (cosphi)",
    "Vestas and EDP": "Timestamp|Amb_WindSpeed_Avg|Grd_Prod_Pwr_Avg|Amb_WindSpeed_Max|Grd_Prod_Pwr_Std|"
    "Prod_LatestAvg_TotActPwr|Prod_LatestAvg_TotReactPwr",
    "Siemens": "TimeStamp|wtc_AcWindSp_mean|wtc_ActPower_mean|wtc_ActPower_stddev|wtc_PowerRef_endvalue",
    "Enercon": "DateTime|WEC: ava. windspeed|WEC: ava. Power|WEC: max. windspeed|WEC: Production kWh|"
    "WEC: ava. available P from wind",
    "Kaggle": "Date/Time|Wind Speed (m/s)|LV ActivePower (kW)|Theoretical_Power_Curve (KWh)",
    "by component": "Date/Time|Nacelle - Wind Speed [m/s]|Grid - Active Power [kW]|"
    "Grid - Reactive Power [kVAr]",
    "IEC 61400-25": "time|WMET_HorWdSpd|WTUR_W|WTUR_SupWh|WMET_HorWdDirRel",
    "SDWPF": "Tmstamp|Wspd|Patv|Prtv|Wdir",
    "shouted": "TIMESTAMP|WINDSPEEDAVG|ACTIVEPOWERKW|WINDSPEEDMAX",
}


@pytest.mark.parametrize("maker", MAKERS)
def test_makers_names(save, maker):
    others = "|1" * (MAKERS[maker].count("|") - 2)
    scada = wl.read_scada(save(f"{MAKERS[maker]}\n2021-01-01 00:00|7|500{others}\n"))
    assert scada[["wind_speed_ms", "power_kw"]].to_numpy().tolist() == [[7, 500]]


@pytest.mark.parametrize(("unit", "scale"), [("kWh", 1), ("MWh", 1e-3), ("Wh", 1e3)])
def test_energy_per_interval(save, unit, scale):
    scada = farm().drop([10, 11, 12])
    table = scada.drop(columns="power_kw").assign(**{f"Energy ({unit})": scada["power_kw"] / 6 * scale})
    read = wl.read_scada(save(table))
    same(read, scada)
    assert read.attrs["detected"][0]["units"]["power_kw"] == unit


@pytest.mark.parametrize("start_kwh", [0, 4e6])
@pytest.mark.parametrize("read_at_opening", [False, True])
def test_a_counter_is_not_energy_per_interval(save, start_kwh, read_at_opening):
    scada = one(farm(), "T1").reset_index(drop=True)
    counter = start_kwh + (scada["power_kw"] / 6).cumsum() - read_at_opening * scada["power_kw"] / 6
    counter[40:] -= counter[40]
    table = scada.drop(columns="power_kw").assign(**{"Production (kWh)": counter}).drop(20)
    scada.loc[[19, 39, 47] if read_at_opening else [0, 21, 40], "power_kw"] = np.nan
    same(wl.read_scada(save(table)), scada.drop(20))


def test_doubtful_energy_names_its_option(save):
    rows = "2021-01-01 00:00,5,100\n2021-01-01 00:10,6,150\n"
    with pytest.raises(wl.DataError, match="--energy"):
        wl.read_scada(path := save(f"time,ws,Energy (kWh)\n{rows}"))
    assert wl.read_scada(path, energy="interval")["power_kw"][1] == pytest.approx(900)
    assert wl.read_scada(path, energy="counter")["power_kw"][1] == pytest.approx(300)
    assert wl.read_scada(path, energy="interval", interval="5min")["power_kw"][1] == pytest.approx(1800)
    with pytest.raises(wl.DataError, match="states no unit"):
        wl.read_scada(save(f"time,ws,Energy\n{rows}"))
    time = TIME.append(pd.date_range(TIME[-1], periods=60, freq="5min")[1:])
    with pytest.raises(wl.DataError, match="--interval"):
        wl.read_scada(save(pd.DataFrame({"time": time, "ws": 5, "Energy (kWh)": 9})))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text.to_csv(index=False) if isinstance(text, pd.DataFrame) else text)
    return content.getvalue()


@pytest.mark.parametrize("pattern", ["{t}_2021-0{m}.csv", "{t}/202{m}.csv", "Mar 202{m} {t}.csv.gz"])
def test_a_file_for_each_turbine_and_period(save, pattern):
    files = {
        pattern.format(t=name, m=month): one(farm(), name)[24 * month - 24 : 24 * month]
        for name in ("T1", "T10")
        for month in (1, 2)
    }
    same(wl.read_scada([save(table, name) for name, table in files.items()]), farm())
    extras = {
        "readme.txt": 'A "farm\nwith, two, turbines',
        "logo.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\xff\xfe\xdc",
    }
    scada = wl.read_scada(save(zipped(files | extras), "farm.zip"))
    same(scada, farm())
    assert sum("Skipped" in note for note in scada.attrs["notes"]) == 2


def test_periods_stay_one_turbine_and_titles_name_turbines(save):
    table = one(farm(), "T1")
    scada = wl.read_scada([save(table[:30], "a.csv"), save(table[20:], "b.csv")])
    assert "turbine" not in scada and "same turbine: 10" in " ".join(scada.attrs["notes"])
    files = [
        save(f"# Turbine: {name}\n" + one(farm(), name).to_csv(index=False), f"{len(name)}.csv")
        for name in ("T1", "T10")
    ]
    same(wl.read_scada(files), farm())
    same(wl.read_scada(files, turbine_names=["A", "B"]), farm(("A", "B")))


def test_a_damaged_member_is_not_skipped(save):
    files = {"a.csv": farm(), "b.csv": "time,ws,p\n2021-01-01,iced,3\n"}
    with pytest.raises(wl.DataError, match=r"farm.zip, b.csv: 'iced' on line 2"):
        wl.read_scada(save(zipped(files), "farm.zip"))


def test_a_sheet_for_each_turbine_or_period(tmp_path):
    def book(sheets):
        with pd.ExcelWriter(tmp_path / "farm.xlsx") as writer:
            pd.DataFrame({"About": ["Two turbines"]}).to_excel(writer, sheet_name="Notes")
            for name, table in sheets.items():
                table.assign(time=table["time"].dt.tz_localize(None)).to_excel(
                    writer, sheet_name=name, index=False
                )
        return tmp_path / "farm.xlsx"

    table = one(farm(), "T1")
    same(wl.read_scada(book({"March": table[:20], "April": table[20:]})), table)
    same(wl.read_scada(path := book({name: one(farm(), name) for name in ("T1", "T10")})), farm())
    same(wl.read_scada(path, sheet="T1"), table)
    with pytest.raises(wl.DataError, match="Its sheets are: Notes, T1, T10"):
        wl.read_scada(path, sheet="T2")
    with pytest.raises(wl.DataError, match="summary of another"):
        wl.read_scada(book({"Data": table, "Hourly": table.resample("h", on="time").mean().reset_index()}))


def test_what_was_detected_is_open(save):
    text = "Time zone: Europe/Paris\nZeit;Wind (km/h);Leistung [MW]\n"
    text += "13.03.2021 10:00;36;(0,006)\n13.03.2021 10:10;18;0,5-\n"
    scada = wl.read_scada(save(text.encode("utf-16")))
    assert (list(scada["power_kw"]), scada["time"][0].hour) == ([-6, -500], 9)
    assert json.loads(json.dumps(scada.attrs["detected"])) == [
        {
            "file": "export.csv",
            "format": "text",
            "encoding": "utf-16",
            "separator": ";",
            "header_line": 2,
            "shape": "long",
            "decimal": ",",
            "dayfirst": True,
            "timezone": "Europe/Paris",
            "units": {"wind_speed_ms": "km/h", "power_kw": "MW"},
        }
    ]


def test_each_guess_can_be_overridden(save):
    path = save("time ws p pitch status\ntime ws p ba state\n2021-01-01T10:00 5 100 2 7\n")
    scada = wl.read_scada(
        path, separator="space", header_line=2, columns={"pitch_deg": None, "status": None}, timezone="UTC+1"
    )
    assert scada.iloc[0].to_dict() == {
        "time": pd.Timestamp("2021-01-01 09:00Z"),
        "wind_speed_ms": 5,
        "power_kw": 100,
        "ba": 2,
        "state": 7,
    }
    path = save("time,ws,Power 1,Power 2\n2021-01-01,5,100,200\n")
    assert list(wl.read_scada(path, shape="wide")["turbine"]) == ["1", "2"]
    path = save("time,ws,p,T1 p,T2 p\n2021-01-01,5,300,100,200\n")
    assert list(wl.read_scada(path, shape="long")["power_kw"]) == [300]


def test_stray_quotes_do_not_swallow_rows(save):
    rows = "".join(f"2021-01-01 00:{m}0,5,100,{note}\n" for m, note in enumerate(['"a', "b", 'c"']))
    with pytest.raises(wl.DataError, match="line 2 enclose other rows"):
        wl.read_scada(save(f"time,ws,p,note\n{rows}"))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_stamp_in_2999(tmp_path, kind):
    scada = farm()
    scada.loc[5, "time"] = pd.Timestamp("2999-01-01", tz="UTC")
    getattr(scada, f"to_{kind}")(tmp_path / "export", index=False)
    read = wl.read_scada(tmp_path / "export")
    assert list(read.index[read["time"].isna()]) == [5] and "2999-01-01" in " ".join(read.attrs["notes"])
    getattr(scada[4:6], f"to_{kind}")(tmp_path / "pair", index=False)
    with pytest.raises(
        wl.DataError, match=r"'2999-01-01 00:00:00\+00:00' on line [23] makes the record span"
    ):
        wl.read_scada(tmp_path / "pair")
    assert wl.read_scada(tmp_path / "export", na_values="2999-01-01 00:00:00+00:00")["time"].isna().sum() == 1


def test_files_that_unpack_to_far_more_than_their_size(save, tmp_path, monkeypatch):
    monkeypatch.setattr("windlab.io._unpacking._ANY_RATIO_BYTES", 10**6)
    text = b"time,ws,p\n" + b"2021-01-01,5,100\n" * 200_000
    pq.write_table(pa.table({"ws": np.zeros(10**6)}), tmp_path / "numbers.parquet")
    words = pa.DictionaryArray.from_arrays(np.zeros(5000, "int32"), ["x" * 10**4])
    pq.write_table(pa.table({"note": words}), tmp_path / "text.parquet", store_schema=False)
    workbook = {
        "[Content_Types].xml": "",
        "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 30_000}</t></si></sst>",
        "xl/worksheets/sheet1.xml": '<c r="A1" t="s"><v>0</v></c>' * 1000,
    }
    packed = {"a.gz": gzip.compress(text), "a.zip": zipped({"a.csv": text}), "a.xlsx": zipped(workbook)}
    for path in [*(save(content, name) for name, content in packed.items()), *tmp_path.glob("*.parquet")]:
        with pytest.raises(wl.DataError, match="times its size"):
            wl.read_scada(path)


def test_tables_that_are_too_large(save, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = "time"
    book.save(tmp_path / "corners.xlsx")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 2**30)
    for path, message in [
        (tmp_path / "corners.xlsx", "100,000 rows by 16,384 columns"),
        (tmp_path / "huge.csv", "over 4 GB"),
        (save("time,ws,p" + ",x" * 10_000 + "\n" * 100_000), "cells, and the limit"),
    ]:
        with pytest.raises(wl.DataError, match=message):
            wl.read_scada(path)


def test_the_command_line_passes_each_option_on(windlab_command, save, tmp_path, monkeypatch):
    seen = []

    def analyze(scada, **_):
        seen.append(scada)
        raise wl.DataError("far enough")

    monkeypatch.setattr("windlab.report.analysis.analyze", analyze)
    data = save("time!ws!p\ntime!ws!Energy (kWh)!pitch\n2021-01-01 00:10!5!10!2\n2021-01-01 00:20!6!20!2\n")
    log = save("Went,Came,Status\n2021-01-01 01:11,2021-01-01 01:15,Stop\n", "log.csv")
    options = (
        "--separator ! --header-line 2 --ignore-column pitch_deg --shape long --turbine A --energy interval "
        "--interval 10min --stamp end --event-column start=Went --event-column end=Came "
        "--event-timezone +01:00 --event-turbine A"
    )
    result = windlab_command("report", data, "-o", tmp_path / "out", "--events", log, *options.split())
    assert "far enough" in result.stderr
    assert seen[0].iloc[1, 1:].to_dict() == {
        "turbine": "A",
        "wind_speed_ms": 6,
        "power_kw": 120,
        "pitch": 2,
        "status": "stopped",
    }


@pytest.mark.parametrize("stamp", ["2021-03-14 12:00", "44269.5", "1615723200"])
def test_an_hour_column_beside_whole_stamps_is_left_alone(save, stamp):
    assert wl.read_scada(save(f"time,hour,ws,p\n{stamp},3,5,100\n"))["time"][0].hour == 12
