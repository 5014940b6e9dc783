"""Shared fixtures. With WINDLAB_NO_SKIPS set, as in CI, a skipped test fails."""

import asyncio
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path
from uuid import uuid4

import matplotlib
import pytest
from hypothesis import settings

import windlab as wl

gc.set_threshold(50_000)  # with so many modules loaded, each search for garbage is slow
matplotlib.use("agg")
settings.register_profile("repeatable", deadline=None, derandomize=True, max_examples=150)
settings.register_profile("thorough", deadline=None, max_examples=2000)
settings.load_profile("repeatable")
os.environ.pop("WINDLAB_DATABASE_URL", None)  # no test may touch the database that you work with
os.environ["WINDLAB_PROGRESS"] = os.devnull  # nor mark your exercises as solved


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    longest = ["lab", "report", "fleet", "api", "report_page", "pinn", "course", "package", "mystery"]
    place = {f"test_{name}": number for number, name in enumerate(longest)}
    items.sort(key=lambda item: place.get(item.path.stem, len(place)))


def pytest_itemcollected(item):
    if {"page", "postgres_url"} & set(item.fixturenames) or "postgresql" in item.name:
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WINDLAB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def reference():
    """The folder of outside files that docs/contributing.md describes."""
    if not os.environ.get("WINDLAB_REFERENCE_DATA"):
        pytest.skip("needs the outside reference files: set WINDLAB_REFERENCE_DATA to their folder")
    return Path(os.environ["WINDLAB_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def site():
    """The folder that `make docs` built."""
    if not os.environ.get("WINDLAB_SITE"):
        pytest.skip("needs the built site's folder in WINDLAB_SITE: run make test-site")
    return Path(os.environ["WINDLAB_SITE"]).resolve()


@pytest.fixture
def page():
    """A page in the machine's own Chromium."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("WINDLAB_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, or its path in WINDLAB_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-gpu"]  # an emulated GPU is slower than none
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser.new_page(viewport={"width": 1280, "height": 1000})
        browser.close()


@pytest.fixture(scope="session")
def _year():
    return wl.datasets.la_haute_borne("R80711", 2015)


@pytest.fixture
def year(_year):
    """One real turbine-year."""
    return _year.copy()


@pytest.fixture
def windlab_command(monkeypatch, capsys):
    """Run the command line in this process, and give its status and output."""
    from windlab.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["windlab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def postgres_url():
    """The address of a new, empty database on the server that .ci/with-postgres starts."""
    if not (server := os.environ.get("WINDLAB_TEST_POSTGRES")):
        pytest.skip("needs PostgreSQL's address in WINDLAB_TEST_POSTGRES: run .ci/with-postgres make test")
    import asyncpg

    async def execute(statement):
        connection = await asyncpg.connect(server)
        try:
            await connection.execute(statement)
        finally:
            await connection.close()

    name = f"test_{uuid4().hex}"
    asyncio.run(execute(f"CREATE DATABASE {name}"))
    yield f"{server.rpartition('/')[0]}/{name}"
    asyncio.run(execute(f"DROP DATABASE {name} WITH (FORCE)"))


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """The address of a database of this test's own, with no tables yet: once of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'test.db'}"
    return request.getfixturevalue("postgres_url")
