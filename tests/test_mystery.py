"""The capstone's farm can be read and solved from its file alone, and is marked fairly."""

import ast
import json
import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import windlab as wl
from windlab.course import MysteryFarm


def read(farm, folder):
    """As a learner would: take the zone from the letter, and each other option from an error message."""
    path, options = (
        farm.export(folder),
        {"timezone": "Europe/" + re.search(r"office in (\w+)", farm.letter)[1]},
    )
    with pytest.raises(wl.DataError, match="is not a number") as refusal:
        wl.read_scada(path, **options)
    options["na_values"] = re.findall(r"na_values=\['(.+?)'\]", str(refusal.value))
    with pytest.raises(wl.DataError, match="states no unit") as refusal:
        wl.read_scada(path, **options)
    return wl.read_scada(path, units={"power_kw": re.search(r"like (\w+)", str(refusal.value))[1]}, **options)


def steepest(values):
    """The stretch of a series that has the largest sum."""
    total = values.fillna(0).cumsum()
    end = (total - total.cummin()).idxmax()
    return slice(total[:end].idxmin(), end)


def solve(scada, turbine, harder=False):
    """The lesson's reasoning, with thresholds in place of a pair of eyes."""
    scada = scada.drop_duplicates(["turbine", "time"])
    reasons = wl.clean(scada, turbine, progress=False).reason
    yaw = wl.yaw_misalignment(scada, turbine, keep=reasons == "none")["misalignment_deg"].abs()
    wind = scada.pivot(index="time", columns="turbine", values="wind_speed_ms")
    ratio = wind.div(wind.median(axis=1), axis=0)
    ratio = ratio / ratio.median()
    steady = ratio.resample("7D").median().max() < 1.04
    quiet = (reasons != "none").groupby(scada["turbine"]).sum()[(yaw < 5) & steady].idxmin()
    twin = wl.DigitalTwin(turbine, progress=False).fit(scada[scada["turbine"] == quiet])
    scada = scada.assign(reason=reasons, expected_kw=twin.predict(scada))
    for name, own in scada.set_index("time").groupby("turbine"):
        short_kw, high = own["expected_kw"] - own["power_kw"], ratio[name] - 1
        frozen, biased = steepest((own["reason"] == "frozen") - 0.5), steepest(high - 0.05)
        period = steepest(short_kw - 0.12 * own["expected_kw"] - 5)
        rows, lost_mwh = own[period], short_kw[period].sum() / 6000
        share = 6000 * lost_mwh / max(rows["expected_kw"].sum(), 1)
        weekly = high.resample("7D").median()
        last = own[own.index[-1] - pd.Timedelta("21D") :]
        if len(own[frozen]) > 36:
            cause, period, lost_mwh = "frozen", frozen, 0
        elif (
            harder and weekly.iloc[-1] > 0.06 and weekly.iloc[-1] - weekly.iloc[-3] > 0.015 < weekly.iloc[-4]
        ):
            cause, period, lost_mwh = "sensor_drift", slice(steepest(high - 0.01).start, None), 0
        elif len(own[biased]) > 1000:
            cause, period, lost_mwh = "sensor_bias", biased, 0
        elif yaw[name] > 8:
            cause, period, lost_mwh = "yaw_misalignment", slice(*own.index[[0, -1]]), short_kw.sum() / 6000
        elif harder and 0.035 < 1 - (last["power_kw"] / last["expected_kw"]).median() < 0.1:
            period = slice(steepest(short_kw - 0.03 * own["expected_kw"]).start, None)
            cause, lost_mwh = "lasting_loss", short_kw[period].sum() / 6000
        elif lost_mwh < 2:
            continue
        elif share > 0.95:
            cause = "downtime"
        elif (rows["reason"] == "cap").mean() > 0.3:
            cause = "curtailment"
        else:
            cause = "derating" if len(rows) > 720 else "icing"
        yield {
            "turbine": name,
            "start": period.start,
            "end": period.stop,
            "cause": cause,
            "lost_mwh": lost_mwh,
        }


@pytest.mark.parametrize(("seed", "harder"), [(0, False), (1, True), ("Ада", False)])
@pytest.mark.slow
def test_the_file_alone_solves_the_mystery(seed, harder, tmp_path):
    farm = MysteryFarm(seed, n_faults=5 if harder else 7, harder=harder)
    marks = farm.check(list(solve(read(farm, tmp_path), farm.turbine, harder)))
    assert marks.score >= 90, marks


@pytest.fixture(scope="module")
def farm():
    return MysteryFarm("a learner")


def test_the_export_holds_the_readings_and_none_of_the_truth(farm, tmp_path):
    scada = read(farm, tmp_path)
    assert not [name for name in scada if name.startswith(("true", "fault", "status"))]
    both = scada.dropna(subset="power_kw").merge(farm._farm, on=["turbine", "time"], validate="many_to_one")
    assert len(both) == scada["power_kw"].count() > 0.99 * len(farm._farm)
    np.testing.assert_allclose(both["power_kw_x"], both["power_kw_y"], atol=0.051)


def test_a_seed_decides_the_farm(farm, tmp_path):
    again, other = MysteryFarm(" A Learner"), MysteryFarm("another")
    assert again.export(tmp_path / "a").read_bytes() == farm.export(tmp_path / "b").read_bytes()
    assert farm.check(other.reveal()).score < 50 and farm.check(again.reveal()).score == 100


@pytest.mark.parametrize(
    ("change", "crossed"),
    [
        ({"cause": "gremlins"}, "what"),
        ({"lost_mwh": lambda truth: 1.3 * truth["lost_mwh"] + 1.1}, "how much"),
        ({"lost_mwh": np.nan}, "how much"),
        ({"end": lambda truth: truth["start"] + (truth["end"] - truth["start"]) / 3}, "when"),
    ],
)
def test_each_part_of_an_answer_is_a_quarter_of_the_marks(farm, change, crossed):
    marks = farm.check(farm.reveal().assign(**change))
    assert marks.score == 75 and marks.table[crossed].str.startswith("✗").all()


def test_accusing_everyone_does_not_pay(farm):
    whole = {"start": "2025-01-01", "end": "2025-05-01", "lost_mwh": 0}
    answer = [{"turbine": f"T0{n}", "cause": cause} | whole for n in range(1, 9) for cause in farm.causes]
    assert farm.check(answer).score == 0
    assert farm.check(pd.concat([farm.reveal()] * 2)).score == 75


@pytest.fixture(scope="module")
def harder():
    return MysteryFarm("a learner", n_faults=7, harder=True)


def test_a_blanket_claim_loses_to_one_careful_claim(farm, harder):
    for one in (farm, harder):
        careful = one.check(one.reveal()[:1])
        for cause in one.causes:
            winter = {"start": "2025-01-10", "end": "2025-04-10", "cause": cause, "lost_mwh": 0}
            marks = one.check([{"turbine": f"T0{n}"} | winter for n in range(1, 9)])
            assert marks.score < careful.score / 2 and "found" not in marks.remark


def test_praise_follows_the_score(farm):
    near = farm.reveal().assign(cause="gremlins")
    assert "found every fault" in farm.check(near).remark
    assert "found" not in farm.check(near.assign(lost_mwh=np.nan)).remark


def test_the_harder_farm_has_a_loss_and_a_drift_that_last(farm, harder):
    truth = harder.reveal().set_index("cause", drop=False)
    two = truth.loc[["lasting_loss", "sensor_drift"]]
    assert set(harder.causes) - set(farm.causes) == set(two.index) and truth["turbine"].nunique() == 7
    assert (
        (two["end"] == "2025-04-10").all() and two["lost_mwh"].iloc[0] > 20 and two["lost_mwh"].iloc[1] == 0
    )
    assert (harder.check(two.assign(end=None)).table.iloc[:, 2:] == "✓").all(axis=None)
    swapped = harder.check(two.assign(turbine=two["turbine"].to_numpy()[::-1])).table
    assert swapped[["what", "how much"]].map(lambda verdict: verdict[0] == "✗").all(axis=None)
    with pytest.raises(wl.DataError, match="n_faults of a harder farm"):
        MysteryFarm(0, n_faults=1, harder=True)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([], "Not attempted"),
        (None, "list of dicts"),
        (["T01"], "must be a dict"),
        ([{"turbine": "T01"}], "has no start"),
        ({"turbine": "<b>"}, "the turbines are"),
        ({"start": "soon"}, "must be a date"),
        ({"start": None}, "must be a date"),
        ({"end": "2025-02-01"}, "must end after"),
        ({"lost_mwh": "lots"}, "must be a number"),
    ],
)
def test_a_malformed_answer_is_explained_and_never_raises(farm, answer, words):
    claim = {"turbine": "T01", "start": "2025-02-01", "end": "2025-02-02", "cause": "icing", "lost_mwh": 1}
    marks = farm.check([claim | answer] if isinstance(answer, dict) else answer)
    assert marks.score == 0 and words in marks.remark and "<B>" not in marks._repr_html_()


@pytest.mark.slow
def test_the_lessons_cells_work_once_a_learner_fills_them_in(tmp_path, monkeypatch, capsys):
    """Run All never enters them, since they wait for the learner's options and periods."""
    monkeypatch.chdir(tmp_path)
    lesson = json.loads((Path(__file__).parents[1] / "nbs/24_your_own_data.ipynb").read_text("utf-8"))
    cells = ["".join(cell["source"]) for cell in lesson["cells"] if cell["cell_type"] == "code"]
    mine = MysteryFarm("a reader")
    fault = mine.reveal().nlargest(1, "lost_mwh").iloc[0]
    names = {
        "mine": mine,
        "my_scada": read(mine, tmp_path),
        "given": {fault.turbine: (fault.start, fault.end)},
    }
    witness = min(set(names["my_scada"]["turbine"]) - set(mine.reveal()["turbine"]))
    with matplotlib.rc_context():
        for cell in cells:
            if cell.startswith(("from pathlib", "def ")):
                tools = [node for node in ast.parse(cell).body if not isinstance(node, ast.Expr)]
                exec(ast.unparse(tools), names)
            elif cell.startswith(("my_witness", "my_periods")):
                exec(cell.replace('"T01"', repr(witness)).replace("= {}", "= given"), names)
    plt.close("all")
    assert names["my_suspects"]["short_mwh"].sum() == pytest.approx(fault.lost_mwh, rel=0.2)
    assert fault.turbine in capsys.readouterr().out
