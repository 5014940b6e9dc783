"""A fleet gives the same results however it is run, and survives bad turbines and lost workers."""

import json
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import windlab as wl

V80 = wl.datasets.turbine("V80")
NAMES = ["../x", "007", "=1+1", "T 4"]
analyze_fleet = partial(wl.analyze_fleet, turbine=V80, max_figures=0, progress=False)


@pytest.fixture(scope="module")
def scada():
    farm = wl.simulate_farm(4, 10, seed=9, turbine=V80, start="2025-01-27").loc[:, :"status"]
    return farm.assign(turbine=farm["turbine"].map(dict(zip(farm["turbine"].unique(), NAMES, strict=True))))


@pytest.fixture(scope="module")
def folder(scada, tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet")
    for _, month in scada.groupby(scada["time"].dt.month):
        month.to_parquet(path, partition_cols=["turbine"])
    (path / "_SUCCESS").touch()
    return path


@pytest.fixture(scope="module")
def report(folder):
    return analyze_fleet(folder, n_jobs=2, keep_rows=True)


def test_a_fleet_equals_the_analysis_in_memory(scada, report, tmp_path):
    expected = wl.analyze(scada, V80, progress=False)
    assert [facts["name"] for facts in report.summary["turbines"]] == NAMES
    for key in ("turbines", "losses", "rows", "rows_kept", "directions", "actions"):
        assert report.summary[key] == expected.summary[key]
    pd.testing.assert_frame_equal(report.curves, expected.curves)
    pd.testing.assert_frame_equal(report.incidents, expected.incidents)
    assert report.summary["directions"]["reference"] == "neighbors"
    assert report._traces == expected._traces and list(report._figures) == NAMES  # a section for each
    report.save(tmp_path)
    expected.save(tmp_path / "other", rows="parquet")
    added = list(expected.rows.loc[:, "keep":])
    for rows in (
        report.rows,
        pd.read_csv(tmp_path / "rows.csv"),
        pd.read_parquet(tmp_path / "other/rows.parquet"),
    ):
        pd.testing.assert_frame_equal(rows[added], expected.rows[added], check_dtype=False)
    assert not (tmp_path / "other/rows.csv").exists()


def test_no_result_depends_on_the_number_of_workers(scada):
    one, two = (wl.analyze(scada[scada["turbine"] < "1"], V80, n_jobs=count) for count in (1, 2))
    assert one.summary == two.summary and one._traces == two._traces
    pd.testing.assert_frame_equal(one.rows, two.rows, check_exact=True)


def own_figures(turbines):
    """Each turbine's facts, without the one that rests on its neighbours."""
    return [facts | {"wind_ratio": None} for facts in turbines]


@pytest.mark.slow
def test_dask_gives_the_same_although_a_worker_dies_midway(folder, report, tmp_path):
    class DieOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "memory" and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        client.register_plugin(DieOnce())
        found = analyze_fleet(folder, client=cluster.scheduler_address)
        alone = analyze_fleet(folder / "turbine=007", client=client).summary["turbines"]
        assert own_figures(alone) == own_figures(report.summary["turbines"][1:2])
        assert client.status == "running"
    assert (tmp_path / "died").exists() and found.summary == report.summary


@pytest.mark.slow
def test_a_turbine_that_kills_its_process_is_named_and_the_rest_finish(folder, report):
    class Fatal(dict):
        def items(self):  # the reader asks for these once it is working on a turbine
            frame = sys._getframe()
            while frame and type(frame.f_locals.get("self")).__name__ != "Job":
                frame = frame.f_back
            if frame and (job := frame.f_locals["self"]).name == "007" and not job.first_look:
                os._exit(1)
            return super().items()

    found = analyze_fleet(folder, n_jobs=2, read_options={"columns": Fatal(power_kw="power_kw")})
    turbines = found.summary["turbines"]
    assert "process died" in turbines.pop(1)["problem"]
    assert own_figures(turbines) == own_figures(report.summary["turbines"][i] for i in (0, 2, 3))


def test_the_command_takes_a_folder_and_reports_bad_turbines(folder, scada, tmp_path, windlab_command):
    fleet = tmp_path / "fleet"
    shutil.copytree(folder / "turbine=007", fleet / "year=2025/turbine=007")
    for name, content in [("cut", b"PAR1 and no more"), ("thin", scada[["time"]].to_parquet())]:
        (fleet / f"turbine={name}").mkdir()
        (fleet / f"turbine={name}/part.parquet").write_bytes(content)
    (fleet / "turbine=empty").mkdir()
    done = windlab_command("report", fleet, "-o", tmp_path / "out", "--rated-power", 2000, "--jobs", 1)
    assert done.returncode == 0 and "007: kept" in done.stdout
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    problems = {facts["name"]: facts["problem"] for facts in summary["turbines"]}
    assert (
        problems["007"] is None
        and "cannot be read" in problems["cut"]
        and "wind_speed_ms" in problems["thin"]
    )
    assert "no Parquet file" in problems["empty"] and summary["losses"]["unknown_hours"] >= 3 * 240
    assert Path(tmp_path / "out/report.html").read_text("utf-8").count("Power against wind speed") == 1


def test_what_is_no_fleet_is_refused(scada, folder, tmp_path):
    with pytest.raises(wl.DataError, match="no folder named turbine=NAME"):
        analyze_fleet(tmp_path)
    scada.to_parquet(tmp_path / "all.parquet")
    with pytest.raises(wl.DataError, match="partition_cols"):
        analyze_fleet(tmp_path)
    with pytest.raises(wl.DataError, match="Dask Client"):
        analyze_fleet(folder, client=4)


def test_the_command_names_a_missing_extra_in_one_line(folder, tmp_path, windlab_command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = windlab_command("report", folder, "-o", tmp_path, "--scheduler", "unused")
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and '".[cluster]"' in done.stderr
