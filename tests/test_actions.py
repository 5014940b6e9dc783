"""The report's first screen names the faults that were planted, at about their true cost, and no others."""

import json
import re
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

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


def drawn(page, plot):
    return page.evaluate(
        "id => Object.fromEntries(document.getElementById(id).data.map(one => [one.name, one]))", plot
    )


def test_an_action_leads_to_its_rows_which_can_be_explored(analysis, page, tmp_path):
    faults, url = [], analysis.save(tmp_path, rows="none").as_uri()
    page.on("request", lambda request: request.url == url or faults.append(request.url))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(url)
    page.get_by_role("link", name="Evidence").first.click()
    expect(page.locator("#showing")).to_contain_text(
        re.compile("2025-01-(29|30) to 2025-02-09"), timeout=30_000
    )
    assert page.locator("#which").input_value() == "2"
    assert np.median(drawn(page, "over-time")["cap"]["y"]) == pytest.approx(800, rel=0.02)

    page.locator("#week").fill("2025-02-02")
    expect(page.locator("#showing")).to_contain_text("2025-02-02 to 2025-02-09")
    capped = analysis.rows.query("turbine == '2' and reason == 'cap'").set_index("time")[
        "2025-02-02":"2025-02-09 00:00"
    ]
    shown = drawn(page, "against-wind")["cap"]
    assert shown["y"] == pytest.approx(capped["power_kw"].tolist(), abs=0.5)
    assert shown["x"] == pytest.approx(capped["normalized_wind_speed_ms"].tolist(), abs=0.026)
    page.locator("#over-time .trace").nth(1).locator(".point").nth(20).hover(force=True)
    expect(page.locator("#over-time .hovertext")).to_contain_text(
        re.compile(r"2025-02-0\d .* UTC.* m/s.*expected")
    )

    before = page.locator("#showing").inner_text()
    page.get_by_label("cap", exact=True).uncheck()
    expect(page.locator("#showing")).not_to_have_text(before)
    assert "cap" not in drawn(page, "against-wind")
    box = page.locator("#over-time .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.78 * box["width"], box["y"] + 20, steps=3)
    page.mouse.up()
    expect(page.locator("#showing")).to_contain_text("2025-02-05 to 2025-02-07")
    page.locator("#which").select_option("1")
    page.get_by_role("button", name="Whole record").click()
    expect(page.locator("#showing")).to_contain_text("2025-01-01 to 2025-02-09")
    days = drawn(page, "over-time")["days"]
    assert dict(zip(days["x"], days["y"], strict=True))["2025-01-15 12:00:00"] == 60 and not faults


def test_without_scripts_the_page_reads_and_an_action_leads_to_a_section(analysis, page, tmp_path):
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(analysis.save(tmp_path, rows="none").as_uri())
    plain.get_by_role("link", name="Evidence").first.click()
    expect(plain.get_by_role("heading", name="Turbine 2")).to_be_in_viewport()
    expect(plain.locator("#explore")).to_be_hidden()


def test_the_command_prints_the_actions_and_opens_the_page(farm, windlab_command, tmp_path, monkeypatch):
    own = farm.loc[
        (farm["turbine"] == "2") & (farm["time"] > "2025-01-22"), ["time", "wind_speed_ms", "power_kw"]
    ]
    own.to_csv(tmp_path / "in.csv", index=False)
    opened = []
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    said = windlab_command(
        "report", tmp_path / "in.csv", "-o", tmp_path, "--price", 80, "--open", "--rows=none"
    ).stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "What to do:\n1. The turbine has been held" in said and ", worth " in " ".join(said.split())
    assert opened == [(tmp_path / "report.html").as_uri()] and summary["price_per_mwh"] == 80
    assert not list(tmp_path.glob("rows.*")) and "rows.csv" not in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert {sentence.split()[0] for sentence in summary["unchecked"]} >= {"Icing", "Yaw", "Telling"}
    refused = windlab_command("report", tmp_path / "in.csv", "-o", tmp_path, "--price", "nan")
    assert refused.returncode == 2 and "--price" in refused.stderr


def test_the_help_has_groups_and_examples_and_the_version_is_told(windlab_command):
    said = windlab_command("report", "--help").stdout
    assert said.index("--price") < said.index("Time:") and said.count("  windlab report ") == 2
    assert windlab_command("--version").stdout == f"windlab {version('windlab')}\n"
