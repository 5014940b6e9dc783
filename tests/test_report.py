import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab as wl

ROOT = Path(__file__).parents[1]


def first_turbine(analysis):
    return analysis.summary["turbines"][0]


def test_the_readmes_command(windlab_command, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    line = re.search(
        r"windlab (report data/.*?-o) ", (ROOT / "README.md").read_text("utf-8").replace("\\\n", "")
    )
    assert windlab_command(*shlex.split(line[1]), tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "bins.csv",
        "curves.csv",
        "incidents.csv",
        "reading.toml",
        "report.html",
        "rows.csv",
        "summary.json",
    ]
    summary, rows = json.loads((tmp_path / "summary.json").read_text()), pd.read_csv(tmp_path / "rows.csv")
    raw = pd.read_csv(wl.datasets.la_haute_borne_export())
    assert summary["format_version"] == 1
    np.testing.assert_allclose(rows["power_kw"], raw["P_avg"])
    assert rows["keep"].sum() == summary["rows_kept"] == (~rows.filter(like="flag_").any(axis=1)).sum()
    energy_mwh = {turbine["name"]: turbine["energy_mwh"] for turbine in summary["turbines"]}
    assert energy_mwh == pytest.approx((raw.groupby("Wind_turbine_name")["P_avg"].sum() / 6000).to_dict())
    assert not re.search(r'src="(?!data:)|<link', (tmp_path / "report.html").read_text("utf-8"))


def test_a_known_turbine_is_recovered_from_thin_air_and_stops():
    rng, v80 = np.random.default_rng(0), wl.datasets.turbine("V80")
    speed, temperature = np.minimum(10 * rng.weibull(2, 30_000), 24), rng.uniform(0, 30, 30_000)
    density = 84_560 / (287.05 * (temperature + 273.15))  # standard pressure at 1,500 m
    power = (v80.power_kw(speed, density) + rng.normal(0, 15, 30_000)) * (rng.random(30_000) > 0.1)
    time = pd.date_range("2020", periods=30_000, freq="10min")
    scada = pd.DataFrame(
        {"time": time, "wind_speed_ms": speed, "power_kw": power, "temperature_c": temperature}
    )
    analysis = wl.analyze(scada, elevation_m=1430, hub_height_m=70)
    grid = np.arange(0.005, 25, 0.01)
    true_mwh = (
        8.76 * np.sum(v80.power_kw(grid) * np.pi / 2 * grid / 49 * np.exp(-np.pi / 4 * grid**2 / 49)) * 0.01
    )
    assert analysis.aep.set_index("mean_wind_ms")["extrapolated_mwh"][7] == pytest.approx(true_mwh, rel=0.005)
    assert first_turbine(analysis)["specification"]["rated_power_kw"] == 2000
    assert "estimated as 2,000 kW from the plateau" in analysis.to_html()


def test_a_record_without_a_plateau_says_so():
    analysis = wl.analyze(wl.read_scada(wl.datasets.la_haute_borne_export()))
    for turbine in analysis.summary["turbines"]:
        assert turbine["specification"]["rated_power_source"] == "lower bound"
        assert not turbine["completeness"]["complete"]
    assert not analysis.rows["flag_sensor"][analysis.rows["power_kw"] > 100].any()
    assert "no plateau" in analysis.to_html()


def test_faults_that_pass_the_five_filters_are_warned_of(reference):
    scada = wl.read_scada(reference / "moepy/turbine_power_wind_speed_raw.csv")
    plain, automatic = wl.analyze(scada, cleaning="filters"), wl.analyze(scada)
    assert "passed the filters" in first_turbine(plain)["warnings"][0]
    at_15 = [analysis.bins.set_index("bin_ms")["power_kw"][15] for analysis in (plain, automatic)]
    assert at_15[0] < 2000 and at_15[1] == pytest.approx(2300, rel=0.02)


def missing(old, new):
    if isinstance(old, dict):
        return [key for key in old if key not in new or missing(old[key], new[key])]
    if isinstance(old, list) and old and new:
        return missing(old[0], new[0])
    return type(old) is not type(new) and None not in (old, new)


def farm_summary():
    scada = wl.read_scada(wl.datasets.la_haute_borne_export())
    scada = scada[scada["turbine"] < "R80730"].groupby("turbine").head(1000)
    return wl.analyze(scada, wl.Turbine(2050), reference_curve=wl.datasets.turbine("V80")).summary


def test_a_stored_summary_of_a_farm_with_its_losses_and_sectors_is_still_todays_format():
    assert not missing(json.loads((ROOT / "tests/stored/summary_1_farm.json").read_text()), farm_summary())


def test_a_stored_summary_of_version_1_is_still_todays_format():
    stored = json.loads((ROOT / "tests/stored/summary_1.json").read_text())
    scada = wl.read_scada(wl.datasets.la_haute_borne_export()).query("turbine == 'R80711'")[:600]
    today = wl.analyze(scada, wl.Turbine(2050, cut_in_ms=3.5), elevation_m=411, cleaning="filters").summary
    assert not missing(stored, today) and today["format_version"] == stored["format_version"]
    assert today["turbines"][0]["reasons"] == stored["turbines"][0]["reasons"]


def test_the_report_accounts_for_losses_and_for_a_silent_turbine(tmp_path):
    farm = wl.simulate_farm(2, 59, seed=6)
    farm = farm[(farm["turbine"] == "T01") | (farm["time"] < "2025-02-01")]
    wl.analyze(farm.loc[:, :"status"], wl.datasets.turbine("V236")).save(tmp_path)
    losses, incidents = (
        json.loads((tmp_path / "summary.json").read_text())["losses"],
        pd.read_csv(tmp_path / "incidents.csv"),
    )
    assert losses["lost_mwh"] == pytest.approx(farm["true_lost_energy_mwh"].sum(), rel=0.03)
    assert incidents["lost_mwh"].sum() == pytest.approx(losses["lost_mwh"], abs=0.01)
    assert incidents["lost_mwh"][0] == pytest.approx(losses["costliest"][0]["lost_mwh"], abs=1e-4)
    assert 28 * 24 <= losses["months"][1]["unknown_hours"] < 29 * 24


def test_one_bad_turbine_does_not_stop_the_rest(year):
    scada = pd.concat(
        [year[:3000], year[:50].assign(turbine="dead", power_kw=np.nan), year[:1].assign(turbine=None)]
    )
    analysis = wl.analyze(scada)
    assert [turbine["problem"] is None for turbine in analysis.summary["turbines"]] == [True, False, False]
    assert analysis.rows.index.equals(scada.index) and not analysis.rows["keep"][3000:].any()
    assert analysis.to_html().count("rows could not be analysed") == 2
    assert "dead and unnamed could not be analysed" in analysis.summary["overview"]["worst"]


def test_users_text_stays_text(year, tmp_path, page):
    names = ["<script>document.title=1</script>", "=1+1", "../x", "$x^$"]
    scada = pd.concat([year[1000:3000].assign(turbine=name, reason="@mine") for name in names])
    page.goto(wl.analyze(scada).save(tmp_path / "out").as_uri())
    assert page.locator(".turbine h2").all_inner_texts() == [f"Turbine {name}" for name in sorted(names)]
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 2 * 4 + 6
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#which").select_option(names[0])
    page.locator("#against-wind .point").first.wait_for(state="attached")
    assert page.locator("#which option").count() == 4 and page.title().startswith("Performance report")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for name in ("rows.csv", "curves.csv", "bins.csv", "incidents.csv"):
        assert "'=1+1" in set(pd.read_csv(tmp_path / "out" / name)["turbine"])
    assert set(pd.read_csv(tmp_path / "out/rows.csv")["reason_original"]) == {"'@mine"}


def test_a_failed_save_leaves_the_earlier_report(year, tmp_path, monkeypatch):
    analysis = wl.analyze(year[:2000])
    analysis.save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    analysis.summary["rows"] += 1

    def fill_the_disk(*arguments, **options):
        raise OSError(28, "No space left on device")

    def fail_midway(*arguments):
        yield b"time"
        fill_the_disk()

    for name, failing in [("_rows_file", fail_midway), ("_page", fill_the_disk)]:
        with monkeypatch.context() as patch, pytest.raises(wl.DataError, match="No space left"):
            patch.setattr(analysis, name, failing)
            analysis.save(tmp_path)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, [], "no such file"),
        (b"", [], "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\xff\xfe\xdc", [], "not a text"),
        (b"a,b\n1,2\n", [], "no column looks like time"),
        (b"time,ws,p\n2020-01-01,5,100\n", [], "two different stamps"),
        (b"time,ws,p\n2020-01-01,5,100\n2020-01-02,6,200\n", ["--rated-power", 2000], "too few"),
        (b"time,ws,p\n2020-01-01,5,100\n", ["--rated-power", 0], "rated_power_kw"),
        (b"time,ws,p\n2020-01-01,5,100\n", ["--cut-in", 30], "cut_out_ms"),
        (b"time,ws,p\n2020-01-01,5,100\n", ["--timezone", "Mars"], "no time zone"),
        (b"time,ws,p\n2020-01-01,5,100\n", ["--column", "p"], "joined by ="),
    ],
)
def test_bad_input_is_one_line_and_status_2(windlab_command, tmp_path, content, options, message):
    if content is not None:
        (tmp_path / "in.csv").write_bytes(content)
    result = windlab_command("report", tmp_path / "in.csv", "-o", tmp_path / "out", *options)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr and not (tmp_path / "out").exists()


def test_the_report_never_overwrites_its_input(windlab_command, tmp_path, year):
    year[:2000].to_csv(tmp_path / "rows.csv")
    assert "overwrite its input" in windlab_command("report", tmp_path / "rows.csv", "-o", tmp_path).stderr


@pytest.mark.parametrize(
    ("change", "rated_kw", "words"),
    [
        ({}, 2050, None),
        ({"wind_speed_ms": lambda rows: rows["wind_speed_ms"] * 1.944}, 2050, "--unit wind_speed_ms"),
        ({"temperature_c": lambda rows: rows["temperature_c"] * 1.8 + 32}, 2050, "Fahrenheit"),
        ({"pressure_hpa": 1013.0}, 2050, "reduced to sea level"),
        ({}, 8200, "rated power is too high"),
        ({}, 1500, "above the rated power"),
    ],
)
@pytest.mark.slow
def test_a_wrong_unit_or_rating_is_warned_of(windlab_command, year, tmp_path, change, rated_kw, words):
    year[:9000].assign(**change).to_parquet(tmp_path / "in.parquet")
    options = ["--rated-power", rated_kw, "--elevation", 411]
    said = windlab_command("report", tmp_path / "in.parquet", "-o", tmp_path, *options).stdout
    assert words in said if words else "Warning" not in said


def test_mixed_turbines_and_a_rating_in_mw_are_refused(year):
    with pytest.raises(wl.DataError, match="several turbines"):
        wl.analyze(wl.datasets.la_haute_borne(year=2014).drop(columns="turbine"))
    with pytest.raises(wl.DataError, match="in kW"):
        wl.analyze(year, wl.Turbine(2.05))


def test_the_curves_carry_their_interval_and_band(year):
    analysis = wl.analyze(year, wl.Turbine(2050))
    curves, kept = analysis.curves, analysis.rows[analysis.rows["keep"]]
    low, high = (
        np.interp(kept["wind_speed_ms"], curves["wind_speed_ms"], curves[f"quantile_{q}_kw"])
        for q in (16, 84)
    )
    assert kept["power_kw"].between(low, high).mean() == pytest.approx(0.68, abs=0.02)
    assert curves["lowess_kw"].between(curves["lowess_lower_kw"], curves["lowess_upper_kw"]).all()
    assert first_turbine(analysis)["band_block_rows"] > 36
    assert "too few rows for a confidence band" in wl.analyze(year[:60], wl.Turbine(2050)).to_html()


def test_storms_give_no_warning_and_a_dead_turbine_says_so():
    v80 = wl.datasets.turbine("V80")
    farm = wl.simulate_farm(2, 20, 1, turbine=v80, weibull_a_ms=14)
    farm.loc[farm["turbine"] == "T02", "power_kw"] = 0.0
    stormy, dead = wl.analyze(farm, v80).summary["turbines"]
    assert not stormy["warnings"] and "never made" in dead["problem"]


def test_a_wandering_cap_is_not_taken_for_the_rating(reference):
    analysis = wl.analyze(wl.read_scada(reference / "la_haute_borne_2017/R80711.csv.gz")[:9000])
    assert first_turbine(analysis)["specification"]["rated_power_kw"] == pytest.approx(2050, rel=0.03)
    assert not analysis.rows["flag_sensor"][analysis.rows["power_kw"] > 1500].any()
