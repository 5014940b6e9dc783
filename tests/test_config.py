"""The reading that `windlab report` writes, and `--config` reads back."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import windlab as wl

POWER, CODE = 'P "net" = x\\y', '7.0 "a"\\[b]'


def export(start, rows):
    wind = (9 * np.random.default_rng(0).weibull(2, rows)).round(2)
    return pd.DataFrame(
        {
            "Zeit": pd.date_range(start, periods=rows, freq="h").strftime("%d.%m.%Y %H:%M"),
            "Vänt": wind,
            POWER: (3 * np.clip((wind**3 - 27) / 1700, 0, 1)).round(3),
            "Status": np.where(np.arange(rows) % 50, "Run", CODE),
        }
    )


@pytest.fixture
def reading(windlab_command, monkeypatch, tmp_path):
    """Run the command as far as the analysis, and give the table and the settings, or else the message."""

    def run(*arguments):
        seen = []

        def analyze(scada, **settings):
            seen.append((scada, settings))
            raise wl.DataError("far enough")

        with monkeypatch.context() as patch:
            patch.setattr("windlab.report.analysis.analyze", analyze)
            done = windlab_command("report", "-o", tmp_path / "out", *arguments)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        return seen[0] if seen else done.stderr

    return run


def test_next_months_export_needs_no_options(windlab_command, reading, tmp_path):
    march, april, config = tmp_path / "march.csv", tmp_path / "april.csv", tmp_path / "out/reading.toml"
    export("2021-03-10", 200).to_csv(march, index=False, sep=";", decimal=",")
    export("2021-04-01", 100).assign(Other=900).to_csv(april, index=False, sep=";", decimal=",")
    flags = ["--column", "wind_speed_ms=Vänt", "--column", f"power_kw={POWER}", "--unit", "power_kw=MW"]
    flags += [
        "--timezone",
        "Europe/Paris",
        "--status",
        f"{CODE}=maintenance",
        "--turbine",
        "007",
        "--cut-in",
        3.5,
    ]
    assert windlab_command("report", march, "-o", config.parent, *flags, "--elevation", 0).returncode == 0
    assert tomllib.loads(config.read_text("utf-8")) == {
        "cut_in_ms": 3.5,
        "elevation_m": 0,
        "turbine_names": ["007"],
        "timezone": "Europe/Paris",
        "dayfirst": True,
        "decimal": ",",
        "columns": {"time": "Zeit", "wind_speed_ms": "Vänt", "power_kw": POWER, "status": "Status"},
        "units": {"wind_speed_ms": "m/s", "power_kw": "MW"},
        "status_map": {CODE: "maintenance"},
    }
    scada, settings = reading(april, "--config", config)
    pd.testing.assert_frame_equal(scada, reading(april, *flags, "--dayfirst")[0])
    assert scada["time"][0] == pd.Timestamp("2021-03-31 22:00Z") and scada["status"][0] == "maintenance"
    assert settings == {"cut_in_ms": 3.5, "elevation_m": 0, "n_jobs": -1, "progress": True}

    scada, settings = reading(april, "--config", config, "--cut-in", 3, "--column", "power_kw=Other")
    assert settings["cut_in_ms"] == 3 and (scada["power_kw"] == 900).all()  # and not in the stored MW
    assert "status" not in reading(april, "--config", config, "--ignore-column", "status")[0]


def test_a_fleet_reads_the_config_in_its_own_output_folder(windlab_command, tmp_path):
    table = export("2021-03-10", 200).drop(columns="Status").assign(turbine="A")
    table.to_parquet(tmp_path / "fleet", partition_cols=["turbine"])
    config = tmp_path / "reading.toml"
    stored = {
        "rated_power_kw": 3000,
        "columns": {"wind_speed_ms": "Vänt", "power_kw": POWER},
        "units": {"power_kw": "MW"},
    }
    text = "rated_power_kw = 3000\nunits.power_kw = 'MW'\n"
    text += f"[columns]\nwind_speed_ms = 'Vänt'\npower_kw = '{POWER}'\n"
    config.write_text(text, "utf-8-sig")
    done = windlab_command("report", tmp_path / "fleet", "-o", tmp_path, "--config", config, "--jobs", 1)
    assert done.returncode == 0 and "estimated" not in done.stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["energy_mwh"] == pytest.approx(table[POWER].sum())
    assert tomllib.loads(config.read_text("utf-8")) == stored


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ("timezone = Europe/Paris", "not valid TOML: Invalid value (at line 1"),
        ("time_zone = 'UTC'", "'time_zone' is no key of a reading. Is it timezone?"),
        ("rated_power = 2000", "Is it rated_power_kw?"),
        ("rated_power_kw = '2 MW'", "must be a number"),
        ("dayfirst = 'no'", "must be true or false"),
        ("columns = ['P']", "must be a table"),
        ("[status_map]\n7.5 = 'stopped'", "7 must be text"),
        ("[units]\npower_kw = 'MW'\ntimezone = 'UTC'", "timezone stands under [units]"),
        ("[columns]\npower_kw = 'Gone'", "no column named 'Gone'"),
    ],
)
def test_a_bad_config_names_its_fault(reading, tmp_path, text, message):
    (tmp_path / "in.csv").write_text("time,ws,p\n2021-01-01,5,100\n")
    if text:
        (tmp_path / "my.toml").write_text(text)
    said = reading(tmp_path / "in.csv", "--config", tmp_path / "my.toml")
    assert message in said and "my.toml" in said
