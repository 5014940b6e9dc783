"""The report normalises for turbulence where it can, and says truly whether that helped."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab as wl

V80 = wl.datasets.turbine("V80")


@pytest.fixture(autouse=True)
def without_losses(monkeypatch):
    """The twin takes most of a report's time, and has no part in this."""
    monkeypatch.setattr("windlab.report._examination.account", lambda *_: None)


@pytest.fixture(scope="module")
def scada():
    """A turbine whose curve at 10% is the V80's, in gusts of about 16%."""
    rng, speed = np.random.default_rng(0), wl.simulation.correlated_wind(4000, 9, autocorrelation=0.8)
    intensity = rng.uniform(0.08, 0.24, 4000)
    power = wl.turbulence_adjusted_power(V80, speed, intensity)
    return pd.DataFrame(
        {
            "time": pd.date_range("2025-01-01", periods=4000, freq="10min", tz="UTC"),
            "wind_speed_ms": speed,
            "wind_speed_std_ms": intensity * speed,
            "power_kw": power + rng.normal(0, 8, 4000),
        }
    )


def test_the_command_recovers_a_known_curve(scada, windlab_command, tmp_path):
    scada.to_csv(tmp_path / "export.csv", index=False)
    assert windlab_command("report", tmp_path / "export.csv", "-o", tmp_path / "out").returncode == 0
    curves = pd.read_csv(tmp_path / "out/curves.csv").query("5 <= wind_speed_ms <= 16")
    error = curves.filter(like="_kw").sub(V80.power_kw(curves["wind_speed_ms"]), axis=0).abs().mean()
    assert error["turbulence_normalized_kw"] < min(6, error["binned_kw"] / 4)
    found = json.loads((tmp_path / "out/summary.json").read_text())["turbines"][0]["turbulence"]
    assert found["scatter_is"] == "lower" and found["normalized_scatter_kw"] < 9
    high = pd.DataFrame(found["residuals"]).query("third == 'high'").set_index("bin_ms")
    assert high["residual_kw"][6] > 10 and high["residual_kw"][13] < -30
    assert high["normalized_residual_kw"][[6, 13]].abs().max() < 10
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "lowers the scatter" in page and "blades disturb the turbulence" in page


def test_a_deviation_that_explains_nothing_or_cannot_be_used_is_owned_up_to(scada):
    speed, std = scada["wind_speed_ms"], scada["wind_speed_std_ms"]
    deviations = {"unrelated": speed * (std / speed).to_numpy()[::-1], "dead": 0, "derived": 0.12 * speed}
    deviations |= {"percent": 100 * std / speed, "absent": np.nan}
    farm = pd.concat(
        scada.assign(turbine=name, wind_speed_std_ms=own)[:1500] for name, own in deviations.items()
    )
    analysis = wl.analyze(farm, V80)
    found = {facts["name"]: facts.get("turbulence") for facts in analysis.summary["turbines"]}
    assert found["unrelated"]["scatter_is"] == "higher" and found["absent"] is None
    page = analysis.to_html()
    assert "raises the scatter" in page
    for name, words in [
        ("dead", "0 kept rows"),
        ("derived", "hardly varies"),
        ("percent", "what the column"),
    ]:
        assert words in found[name]["problem"] and f"{name}, because" in page
    assert not any(facts["problem"] for facts in analysis.summary["turbines"])


def test_a_record_without_the_column_has_no_section(scada):
    analysis = wl.analyze(scada[:300].drop(columns="wind_speed_std_ms"), V80)
    assert "turbulence" not in analysis.summary["turbines"][0] and 'id="turbulence"' not in analysis.to_html()


def test_a_record_without_a_knee_is_not_normalised(scada):
    analysis = wl.analyze(scada[scada["wind_speed_ms"] < 10], V80)
    assert "plateau" in analysis.summary["turbines"][0]["turbulence"]["problem"]
    assert "turbulence_normalized_kw" not in analysis.curves and "because its curve" in analysis.to_html()
