"""Event logs, and the status that they give each interval."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab as wl

START = pd.Timestamp("2021-03-13", tz="UTC")
SCADA = pd.DataFrame(
    {"time": pd.date_range(START, periods=9, freq="10min"), "wind_speed_ms": 8.0, "power_kw": 500.0}
)
LOG = """# Turbine: T1
Timestamp start,Timestamp end,Status,Message,IEC category
2021-03-13 00:10,-,Informational,System OK,Full Performance
2021-03-13 00:25,2021-03-13 00:40,Stop,Grid loss,Forced outage
2021-03-13 00:35,2021-03-13 00:38,Stop,Manual stop,Scheduled Maintenance
2021-03-13 00:20,2021-03-13 01:10,Warning,Brake pads worn,
2021-03-13 00:52,2021-03-13 00:53,Communication,No data,
2021-03-13 01:10,-,Stop,Icing,
2021-03-13 01:15,-,Informational,System OK,
"""
EXPECTED = ["", "running", "stopped", "maintenance", "running", "", "running", "stopped", ""]


def words(scada):
    return list(scada["status"].fillna(""))


@pytest.fixture
def log(tmp_path):
    def log(text=LOG, **options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return wl.read_events(tmp_path / "log.csv", **options)

    return log


def test_a_log_becomes_a_status(log, tmp_path):
    before = SCADA.copy()
    assert words(wl.join_events(SCADA, log())) == EXPECTED
    assert words(wl.join_events(SCADA, log(), stamp="end")) == ["", *EXPECTED[:-1]]
    assert words(wl.join_events(SCADA, log(), min_overlap=0.6))[2:4] == ["running", "stopped"]
    assert words(wl.join_events(SCADA, log(status_map={"Communication": "curtailed"})))[5] == "curtailed"
    assert words(wl.join_events(SCADA[::-1].set_axis([0] * 9), log())) == EXPECTED[::-1]
    pd.testing.assert_frame_equal(SCADA, before)
    SCADA.to_csv(tmp_path / "scada.csv", index=False)
    assert words(wl.read_scada(tmp_path / "scada.csv", events=tmp_path / "log.csv")) == EXPECTED


def test_the_tables_own_status_gives_way_only_to_trouble(log):
    joined = wl.join_events(SCADA.assign(status="curtailed"), log())
    assert words(joined) == [word if word in ("stopped", "maintenance") else "curtailed" for word in EXPECTED]


def test_a_log_applies_only_to_its_own_turbine(log):
    both = pd.concat([SCADA.assign(turbine=name) for name in ("T1", "T2")])
    joined = wl.join_events(both, log())
    assert words(joined) == EXPECTED + [""] * 9 and "no event for T2" in " ".join(joined.attrs["notes"])
    for scada, events in [(both[9:], log()), (both, log().drop(columns="turbine"))]:
        with pytest.raises(wl.DataError, match="turbine_names"):
            wl.join_events(scada, events)


@pytest.mark.parametrize(
    "text",
    [
        "From;To;State\n12.03.2021 23:55;13.03.2021 00:15;Fault",
        "Start date,Start time,End date,End time,Status\n2021-03-12,23:55,2021-03-13,00:15,Stop",
        "Start,Duration,Status\n2021-03-12 23:55,00:20:00,Stop",
        "Time,Status\n2021-03-12 23:55,Stop\n2021-03-13 00:15,Run",
    ],
)
def test_other_forms_of_log(log, text):
    assert words(wl.join_events(SCADA, log(text)))[:3] == ["stopped", "stopped", ""]


def test_a_log_shares_its_exports_zone_and_day_order(tmp_path):
    (tmp_path / "log.csv").write_text("start,end,status\n12/03/2021 23:55,12/03/2021 23:58,Stop\n", "utf-8")
    rows = "12/03/2021 23:50,5,0\n13/03/2021 00:00,5,100\n"
    (tmp_path / "scada.csv").write_text(f"Time zone: Europe/Paris\ntime,ws,p\n{rows}", "utf-8")
    assert words(wl.read_scada(tmp_path / "scada.csv", events=tmp_path / "log.csv")) == ["stopped", ""]


def test_an_end_in_the_year_9999(log):
    assert (
        words(wl.join_events(SCADA, log("start,end,status\n2021-03-13,9999-12-31,Stop\n"))) == ["stopped"] * 9
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,status\n2021-03-13 10:00,2021-03-13 09:00,Stop", "line 2 ends before it starts"),
        ("start,end,status\n-,2021-03-13 09:00,Stop", "line 2 has no start"),
        ("start,end,text\n2021-03-13,2021-03-14,Stop", "--event-column status=HEADER"),
        ("start,end,status\n01/03/2021,02/03/2021,Stop", "dayfirst"),
    ],
)
def test_a_bad_log_names_its_fault(log, text, message):
    with pytest.raises(wl.DataError, match=message):
        log(text)


RANKED = ["running", "curtailed", "stopped", "maintenance"]


@settings(max_examples=settings().max_examples // 3)
@given(
    st.lists(st.tuples(st.integers(-20, 100), st.integers(1, 50), st.integers(0, 3)), min_size=1, max_size=8)
)
def test_the_join_agrees_with_a_count_by_minutes(events):
    minute = pd.Timedelta("1min")
    rows = [
        (START + at * minute, START + (at + length) * minute, RANKED[rank]) for at, length, rank in events
    ]
    first, last = min(at for at, *_ in events), max(at + length for at, length, _ in events)
    expected = []
    for begin in range(0, 90, 10):
        ranks = [
            rank for at, length, rank in events for now in range(begin, begin + 10) if at <= now < at + length
        ]
        worst = max(ranks, default=0)
        expected.append(RANKED[worst] if worst or first <= begin <= last - 10 else "")
    assert words(wl.join_events(SCADA, pd.DataFrame(rows, columns=["start", "end", "status"]))) == expected


def test_kelmarshs_log_explains_its_stops(reference):
    folder = reference / "kelmarsh"
    scada = wl.read_scada(folder / "scada_turbine1_2021h1.csv", events=folder / "status_turbine1_2021h1.csv")
    windy = scada[scada["wind_speed_ms"] > 6]
    idle = windy["power_kw"] <= 0
    assert windy["status"][idle].isin(["stopped", "maintenance"]).mean() > 0.95
    assert windy["status"][~idle].isin(["stopped", "maintenance"]).mean() < 0.01
    assert (scada["status"] == "maintenance").any()
