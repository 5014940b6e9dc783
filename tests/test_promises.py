"""A program written against a release keeps working, and what a release stored still opens."""

import asyncio
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import interface
import pytest
from fastapi.testclient import TestClient

import windlab as wl

STORED = interface.RECORD.parent


@pytest.fixture(scope="module")
def offered():
    return interface.today()


def test_nothing_that_was_promised_is_lost(offered):
    assert not interface.broken(interface.recorded(), offered)


def test_whatever_is_public_is_on_record(offered):
    assert not sorted(offered - interface.recorded()), "Make it private, or run `make promises`."


def test_the_record_holds_every_key_of_the_released_summary():
    summary = json.loads((STORED / "summary_e5b2a96.json").read_text("utf-8"))
    assert {*interface.keys(summary)} <= interface.recorded()


@pytest.mark.parametrize(
    ("later", "keeps_working"),
    [
        (lambda x, y=1, *, z=2, more=3: 0, True),
        (lambda x=0, y=1, *, z=2: 0, True),
        (lambda x, y=1: 0, False),
        (lambda x, y=5, *, z=2: 0, False),
        (lambda x, more=3, y=1, *, z=2: 0, False),
        (lambda x, *, y=1, z=2: 0, False),
        (lambda x, y=1, *, z=2, more: 0, False),
        (lambda speed, y=1, *, z=2: 0, False),
    ],
)
def test_the_comparison_tells_an_extension_from_a_break(later, keeps_working):
    promised, offered = ({*interface.signature("f", f)} for f in (lambda x, y=1, *, z=2: 0, later))
    assert (not interface.broken(promised, offered)) == keeps_working


def test_every_cell_of_the_released_database_survives_an_upgrade(windlab_command, tmp_path, monkeypatch):
    released = STORED / "database_e5b2a96.db"
    copy = shutil.copy(released, tmp_path / "windlab.db")
    monkeypatch.chdir(tmp_path)
    assert windlab_command("db", "upgrade").returncode == 0
    with (
        closing(sqlite3.connect(f"{released.as_uri()}?immutable=1", uri=True)) as before,
        closing(sqlite3.connect(copy)) as after,
    ):
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'alembic%'"
        for (table,) in before.execute(tables).fetchall():
            rows = before.execute(f"SELECT * FROM {table}")
            columns = ", ".join(column[0] for column in rows.description)
            assert set(rows) == set(after.execute(f"SELECT {columns} FROM {table}")) != set()


def test_the_released_database_is_served(tmp_path):
    copy = Path(shutil.copy(STORED / "database_e5b2a96.db", tmp_path))
    asyncio.run(wl.service.Store(copy).upgrade())
    with TestClient(wl.service.create_app(copy, token=""), base_url="http://127.0.0.1") as client:
        (farm,) = client.get("/api/v1/farms").json()["items"]
        (result,) = client.get(f"/api/v1/farms/{farm['id']}/yields").json()["items"]
    assert farm["name"] == "La Haute Borne" and len(farm["layout"]) == 4
    assert result["p50_mwh"] == pytest.approx(sum(turbine["net_mwh"] for turbine in result["turbines"]))
