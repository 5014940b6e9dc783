"""The report's first screen names the faults that were planted, at about their true cost, and no others."""

import json
from importlib.metadata import version

import pandas as pd
import pytest

import windlab as wl
from windlab.simulation import Fault

V80 = wl.datasets.turbine("V80")
NAMES = {"T01": "1", "T02": "2", "T03": "10", "T04": "11", "T05": "12", "T06": "13"}


@pytest.fixture(scope="module")
def farm():
    """Beside the default faults: a cap that stands, nightly stops, a mended outage and a crooked rotor."""
    nights = pd.date_range("2025-01-01 22:00", periods=39)
    faults = [
        Fault("curtailment", "T02", start="2025-02-02", size=0.4),
        *(Fault("maintenance", "T03", start=night, end=night + pd.Timedelta("4h")) for night in nights),
        Fault("maintenance", "T01", start="2025-01-10", end="2025-01-20"),
        Fault("yaw_misalignment", "T04", size=14),
    ]
    scada = wl.simulate_farm(6, 40, seed=201, turbine=V80, faults=faults, icing_share=0, weibull_a_ms=8.5)
    return scada.assign(turbine=scada["turbine"].map(NAMES))


@pytest.fixture(scope="module")
def analysis(farm):
    silent = (farm["turbine"] == "13") & (farm["time"] > "2025-02-06")
    return wl.analyze(farm[~silent].filter(regex="^(?!true_|fault)"), V80, price_per_mwh=50)


def test_what_goes_on_leads_and_the_healthy_turbine_is_left_alone(analysis):
    actions = [action for action in analysis.summary["actions"] if action["turbine"]]
    assert [(action["turbine"], action["kind"], action["ongoing"]) for action in actions] == [
        ("2", "curtailment", True),
        ("10", "downtime", True),
        ("11", "yaw", True),
        ("13", "silent", True),
        ("1", "downtime", False),
    ]
    assert actions[0]["finding"].startswith("Turbine 2 has been held to about 80")
    assert "at about 22:00 UTC" in actions[1]["finding"] and actions[3]["mwh_per_year"] is None


def test_the_ranges_hold_the_true_costs(farm, analysis):
    own, true = (
        {action["turbine"]: action for action in analysis.summary["actions"]},
        farm.set_index("turbine"),
    )
    possible_kw, nightly = true["true_available_power_kw"], (true["time"].dt.hour + 2) % 24 < 4
    truths = {
        "2": (possible_kw["2"] - 800).clip(lower=0).mean() * 8.766,
        "10": (possible_kw * nightly)["10"].mean() * 8.766,
        "11": true.query("fault == 'yaw_misalignment'")["true_lost_energy_mwh"].mean() * 6 * 8766,
        "1": true[true["time"].between("2025-01-10", "2025-01-20")]["true_lost_energy_mwh"]["1"].sum(),
    }
    for name, truth in truths.items():
        assert own[name]["lower_mwh_per_year"] < truth < own[name]["upper_mwh_per_year"]
        assert own[name]["mwh_per_year"] == pytest.approx(truth, rel=0.3 if name == "11" else 0.1)
        assert own[name]["money_per_year"] == pytest.approx(50 * own[name]["mwh_per_year"])


def test_numbered_turbines_are_counted_in_order_and_called_turbines(analysis):
    assert [facts["name"] for facts in analysis.summary["turbines"]] == list(NAMES.values())
    assert analysis.summary["overview"]["worst"].startswith("Turbine 1 lost")


def test_the_first_action_is_on_a_phones_first_screen_and_in_a_notebook(analysis, page):
    page.set_viewport_size({"width": 360, "height": 640})
    page.set_content(analysis.to_html())
    second = page.locator(".actions li").nth(1).bounding_box()
    assert second["y"] + second["height"] < 640
    assert "Turbine 2 has been held" in analysis._repr_html_()


def test_the_command_prints_the_actions_and_opens_the_page(farm, windlab_command, tmp_path, monkeypatch):
    own = farm.loc[
        (farm["turbine"] == "2") & (farm["time"] > "2025-01-22"), ["time", "wind_speed_ms", "power_kw"]
    ]
    own.to_csv(tmp_path / "in.csv", index=False)
    opened = []
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    said = windlab_command("report", tmp_path / "in.csv", "-o", tmp_path, "--price", 80, "--open").stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "What to do:\n1. The turbine has been held" in said and ", worth " in " ".join(said.split())
    assert opened == [(tmp_path / "report.html").as_uri()] and summary["price_per_mwh"] == 80
    assert {sentence.split()[0] for sentence in summary["unchecked"]} >= {"Icing", "Yaw", "Telling"}
    refused = windlab_command("report", tmp_path / "in.csv", "-o", tmp_path, "--price", "nan")
    assert refused.returncode == 2 and "--price" in refused.stderr


def test_the_help_has_groups_and_examples_and_the_version_is_told(windlab_command):
    said = windlab_command("report", "--help").stdout
    assert said.index("--price") < said.index("Time:") and said.count("  windlab report ") == 2
    assert windlab_command("--version").stdout == f"windlab {version('windlab')}\n"
