"""The course in JupyterLab, in a real browser."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

import windlab as wl

OPTIONS = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]

NOTEBOOK = "window.jupyterapp.shell.currentWidget"


def run_all(page):
    page.wait_for_function(f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status === 'idle'", timeout=90_000)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def server_url(home):
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    environment = os.environ | {name: str(home / name) for name in folders}
    command = [Path(sys.executable).with_name("windlab"), "lab", home / "course", *OPTIONS]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, stderr=log, env=environment)
    try:
        for _ in range(300):
            if url := re.search(r"http://127\.0\.0\.1:\d+/\S*token=\w+", (home / "log").read_text()):
                break
            time.sleep(0.2)
        assert url, (home / "log").read_text()
        yield url[0]
    finally:
        server.terminate()
        server.wait(30)


@pytest.fixture
def lab_url(page, server_url, home):
    """The tour's address, with none of the tabs that an earlier test left open."""
    for workspace in home.rglob("*.jupyterlab-workspace"):
        workspace.unlink()
    expect.set_options(timeout=90_000)
    yield server_url
    expect.set_options(timeout=None)


def test_a_fresh_copy_reads_well_before_anything_is_run(page, lab_url):
    page.set_viewport_size({"width": 1280, "height": 9000})
    page.goto(lab_url)
    expect(page.frame_locator('iframe[title="Report"]').locator("h1")).to_have_text("Performance report")
    solution = page.locator("details", has=page.get_by_text("Solution", exact=True))
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()

    page.locator('.jp-Notebook a[href*="01_turbine"]').first.click()
    page.wait_for_function(
        "document.querySelector('.jp-RenderedMarkdown img[src*=stream_tube]')?.naturalWidth", timeout=90_000
    )


def test_the_tour_runs_and_responds(page, lab_url):
    page.set_viewport_size({"width": 1280, "height": 9000})  # Lab draws only the cells in view
    page.goto(lab_url)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Tour")
    run_all(page)
    figure = page.locator(".widget-output img")
    expect(figure).to_be_visible()
    expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
    expect(page.frame_locator('iframe[title="Report"]').locator("h1")).to_have_text("Performance report")

    before = figure.get_attribute("src")
    page.locator(".noUi-handle").press("ArrowRight")
    expect(figure).not_to_have_attribute("src", before)
    expect(figure).to_be_visible()

    for body, verdict in [
        ("scada.power_kw.mean()", "divide by the rated"),
        ("scada.power_kw.mean() / kw", "Right"),
    ]:
        page.evaluate(
            f"""async code => {{
                const notebook = {NOTEBOOK}.content, cells = [...notebook.model.cells];
                const at = cells.findIndex(cell => cell.sharedModel.source.startsWith("def capacity_factor"));
                cells[at].sharedModel.setSource(code);
                for (notebook.activeCellIndex of [at, at + 1])  // the answer, and its check
                    await window.jupyterapp.commands.execute("notebook:run-cell");
            }}""",
            f"def capacity_factor(scada, kw):\n    return {body}",
        )
        expect(page.locator(".jp-OutputArea-output", has_text=verdict)).to_be_visible()


def test_the_capstone_reports_on_an_uploaded_export(page, lab_url, home, tmp_path):
    export = tmp_path / "my farm.csv"
    wl.datasets.la_haute_borne("R80711", 2015)[:9000].assign(remark="x" * 1200).to_csv(export, index=False)
    assert export.stat().st_size > 10 * 2**20  # past what a Jupyter server takes by default
    (tmp_path / "notes.csv").write_text("no,wind\n1,2\n")
    page.set_viewport_size({"width": 1280, "height": 9000})
    page.goto(lab_url.replace("00_tour", "24_your_own_data"))
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Capstone")
    page.evaluate(
        f"""() => {{
            const shared = {NOTEBOOK}.model.sharedModel, wanted = /^(from pathlib|my_files|upload\\()/;
            for (let at = shared.cells.length - 1; at >= 0; at--)
                if (!wanted.test(shared.cells[at].source)) shared.deleteCell(at);
        }}"""
    )
    run_all(page)

    def choose(path):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose files").click()
        chooser.value.set_files(path)

    choose(tmp_path / "notes.csv")
    expect(page.locator(".widget-output")).to_contain_text("notes.csv")
    choose(export)
    expect(page.frame_locator('iframe[title="Report"]').locator("body")).to_contain_text("R80711 produced")
    assert (home / "course/nbs/capstone/report-my farm/summary.json").is_file()
