"""Any table, written in any mixture of the forms that people use, is read back."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab as wl

NAMES = ["T1", "T10", "WTG 03", "Öst-4", "<script>", "=1+1", "../x", "$x^$"]
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d.%m.%Y %H:%M",
    "%d-%b-%Y %H:%M",
    "%Y%m%d%H%M",
]
POWERS = {"Power (kW)": 1, "ACTIVE_POWER [W]": 1e3, "active power MW": 1e-3, "Energy (kWh)": 1 / 6}


@st.composite
def tables(draw):
    """Ten-minute rows that run into the 13th of a month or later, so that the day order shows."""
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True))
    day = draw(st.dates(pd.Timestamp("1995-01-01").date(), pd.Timestamp("2060-01-01").date()))
    start = pd.Timestamp(day.replace(day=max(day.day, 13)), tz="UTC") - pd.Timedelta("10min")
    time = pd.date_range(start, periods=draw(st.integers(2, 6)), freq="10min").as_unit("us")
    size = {"min_size": len(time) * len(names), "max_size": len(time) * len(names)}
    wind = draw(st.lists(st.integers(0, 3000) | st.none(), **size))
    power = draw(st.lists(st.integers(-50, 3000).map(lambda kw: 6 * kw) | st.none(), **size))
    return pd.DataFrame(
        {
            "time": time.repeat(len(names)),
            "turbine": names * len(time),
            "wind_speed_ms": np.array(wind, float) / 100,
            "power_kw": np.array(power, float) / 10,
        }
    )


@settings(max_examples=settings().max_examples * 2 // 3)
@given(tables(), st.data())
@pytest.mark.slow
def test_any_form_is_read_back(tmp_path_factory, scada, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    separator, decimal = pick(",", ";", "\t", "|"), pick(".", ",")
    missing, negative = pick("", "#N/A", "NaN", "-", "-9999"), pick("-{}", "({})", "{}-", "−{}")
    power, layout = pick(*POWERS), pick("long", "prefix", "suffix", "two rows")

    def number(value):
        text = f"{abs(value):.6f}".replace(".", decimal)
        return missing if np.isnan(value) else negative.format(text) if value < 0 else text

    cells = pd.DataFrame(
        {
            "Timestamp": scada["time"].dt.strftime(pick(*STAMPS)),
            "Turbine": scada["turbine"],
            pick("Wind speed (m/s)", "ws_avg", "WindSpeed"): scada["wind_speed_ms"].map(number),
            power: (scada["power_kw"] * POWERS[power]).map(number),
        }
    )
    header, rows = [list(cells.columns)], cells.to_numpy().tolist()
    if layout != "long":
        pairs = [(name, signal) for name in scada["turbine"].unique() for signal in cells.columns[2:]]
        rows = [
            [stamp, *group.iloc[:, 2:].to_numpy().ravel()]
            for stamp, group in cells.groupby("Timestamp", sort=False)
        ]
        header = {
            "prefix": [["Timestamp", *(f"{name}_{signal}" for name, signal in pairs)]],
            "suffix": [["Timestamp", *(f"{signal} {name}" for name, signal in pairs)]],
            "two rows": [["", *(name for name, _ in pairs)], ["Timestamp", *(signal for _, signal in pairs)]],
        }[layout]
    rows.insert(pick(0, 1, len(rows)), pick([], [""] * len(header[0])))
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=separator,
        lineterminator=pick("\n", "\r\n"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows(
        [
            *pick([], [["Farm export"], []], [["# made today"]]),
            *header,
            *rows,
            *pick([], [["Total", "", "9"]]),
        ]
    )
    encoding = pick("utf-8", "utf-8-sig", "utf-16", *["cp1252"] * ("−" not in negative))
    path = tmp_path_factory.getbasetemp() / "drawn"
    path.write_bytes(pick(bytes, gzip.compress)(text.getvalue().encode(encoding)))
    pd.testing.assert_frame_equal(wl.read_scada(path, energy="interval" if "Wh" in power else None), scada)


@settings(max_examples=settings().max_examples // 5)
@given(
    st.sampled_from(["Europe/London", "America/Chicago", "Australia/Adelaide"]),
    st.integers(2005, 2035),
    st.booleans(),
)
def test_a_year_of_local_time_is_read_back(tmp_path_factory, zone, year, with_offsets):
    time = pd.date_range(str(year), periods=8760, freq="h", tz="UTC").as_unit("us")
    local = time.tz_convert(zone)
    stamps = local.tz_localize(None).astype(str)
    if with_offsets:
        hours = (local.tz_localize(None) - time.tz_localize(None)) / pd.Timedelta("1h")
        stamps += hours.map(lambda offset: f"{int(offset):+03}:{int(offset % 1 * 60):02}")
    path = tmp_path_factory.getbasetemp() / "local"
    path.write_text("time,ws,p\n" + "".join(stamps + ",5,100\n"), "utf-8")
    assert (wl.read_scada(path, timezone=None if with_offsets else zone)["time"] == time).all()


@given(st.data())
def test_a_damaged_file_gives_a_table_or_a_data_error(tmp_path_factory, data):
    texts = [
        "time,turbine,ws,Energy (kWh),status\n13/01/2021 00:00,A,5.5,100,Run\n13/01/2021 00:10,A,6,20,7\n",
        ",T1,,T2,\ntime,ws,p,ws,p\n,m/s,kW,m/s,kW\n2021-01-01 00:00,5,100,6,200\n",
    ]
    text = data.draw(st.sampled_from(texts))
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 25))
        text = text[:at] + data.draw(st.text(',;"\n #-(9é', max_size=3)) + text[at + cut :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text, "utf-8")
    try:
        scada = wl.read_scada(path)
    except wl.DataError as error:
        assert str(error).startswith(str(path))
    else:
        assert str(scada["time"].dtype) == "datetime64[us, UTC]" and scada["power_kw"].dtype == float


@settings(max_examples=settings().max_examples // 10)
@given(st.integers(0, 2**32), st.data())
def test_the_same_record_however_it_is_delivered(tmp_path_factory, seed, data):
    """Shuffled, partly repeated, in another zone, split by signal, turbine or period, with a blank column."""

    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("delivery")
    time = pd.date_range("2021-03-28", periods=18, freq="10min", tz="UTC").as_unit("us")  # clocks go forward
    wind = rng.uniform(3, 12, 36).round(2)
    scada = pd.DataFrame({"time": time.repeat(2), "turbine": ["T1", "T2"] * 18, "wind_speed_ms": wind})
    scada = scada.assign(power_kw=(wind**3).round(1), pitch_deg=pick(1.5, np.nan))
    zone = pick("UTC", "Europe/Paris", "America/Chicago")
    signals = pick([slice(2, 5)], [slice(2, 3), slice(3, 5)], [slice(2, 4), slice(4, 5)], [[2, 3], [2, 4]])
    files = []
    for number, columns in enumerate(signals):
        table = pd.concat([scada.iloc[:, :2], scada.iloc[:, columns]], axis=1)
        table = pd.concat([table, table[8 : 8 + pick(0, 10)]]).sample(frac=1, random_state=rng)
        local = table["time"].dt.tz_convert(zone)
        by_turbine, period = pick(True, False), (table["time"] > time[pick(5, 17)]).astype(int)
        table["time"] = local if pick(True, False) else local.dt.tz_localize(None)
        for (name, month), rows in table.groupby(
            [table["turbine"].to_numpy() if by_turbine else [""] * len(table), period.to_numpy()]
        ):
            files.append(folder / f"{name} part{number} 2021-0{month + 1}.csv")
            rows.drop(columns=["turbine"] * (by_turbine and len(signals) > 1)).to_csv(files[-1], index=False)
    read = wl.read_scada(rng.permutation(files), timezone=zone).drop_duplicates()
    pd.testing.assert_frame_equal(read.sort_values(["time", "turbine"], ignore_index=True), scada)
