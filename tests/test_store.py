"""The store keeps what it is given, whole or not at all, on SQLite and on PostgreSQL alike."""

import asyncio
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

import windlab as wl
from windlab.service import _database, _schema, _wind_rows
from windlab.service.store import ConflictError, NotFoundError, Store, StoreError

pytestmark = pytest.mark.anyio
TABLES = ["wind_farm", "turbine_position", "wind_resource", "aep_result", "per_turbine_aep"]
LAYOUT = pd.DataFrame({"turbine": ["Ö'; --", "007"], "x_m": [0.0, 400.0], "y_m": [0.0, 30.0]})
FARM = {"latitude_deg": 48.45, "longitude_deg": 5.59, "capacity_mw": 4, "turbine_model": "V80"}


def hours(n_rows):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time": pd.date_range("2000-01-01", periods=n_rows, freq="h", tz="UTC", unit="us"),
            "wind_speed_ms": 8 * rng.weibull(2, n_rows),
            "wind_direction_deg": rng.uniform(0, 360, n_rows),
        }
    )


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="module")
def assessment():
    return wl.assess_yield(hours(200), wl.datasets.turbine("V80"), LAYOUT)


@pytest.fixture
async def store(database_url):
    async with Store(database_url) as store:
        await store.upgrade()
        yield store


async def add(store, name="A", **changes):
    return await store.create_farm(name, **FARM | {"layout": LAYOUT} | changes)


async def fill(store, assessment, name="A"):
    farm = await add(store, name)
    await store.load_wind(farm.id, hours(30), height_m=80)
    await store.save_yield(farm.id, assessment)
    return farm


async def sql(store, statement):
    async with store._begin("write") as connection:
        result = await connection.exec_driver_sql(statement)
        return result.scalar() if result.returns_rows else None


async def counts(store):
    return [await sql(store, f"SELECT count(*) FROM {table}") for table in TABLES]


async def test_farms_come_back_as_given_and_by_page(store):
    layout = wl.datasets.la_haute_borne_layout()[::-1].assign(hub_height_m=[90, np.nan, 70, np.nan])
    first = await add(store, "Tuuli 風 🌬'%s", layout=layout, hub_height_m=80)
    for name in "cba":
        await add(store, name, layout=None, n_turbines=7)
    farm = await store.get_farm(str(first.id))
    assert (farm.name, farm.n_turbines) == ("Tuuli 風 🌬'%s", 4)
    assert {name: getattr(farm, name) for name in FARM} == FARM
    assert abs(datetime.now(UTC) - farm.created_at) < timedelta(hours=1)
    assert farm.layout["hub_height_m"].tolist() == [90, 80, 70, 80]
    for name in ("turbine", "x_m", "y_m", "latitude_deg", "longitude_deg"):
        assert farm.layout[name].tolist() == wl.wind.local_layout(layout)[name].tolist()
    page = await store.list_farms(limit=2, offset=1)
    assert [(farm.name, farm.n_turbines, len(farm.layout)) for farm in page] == [("c", 7, 0), ("b", 7, 0)]
    assert await store.count_farms() == 4 and await store.list_farms(offset=10**30) == []


async def test_a_yield_keeps_its_years_and_uncertainty(store, assessment):
    farm, other = await add(store), await add(store, "B")
    for years in (20, 1):
        saved = await store.get_yield((await store.save_yield(farm.id, assessment, years=years)).id)
        for name, value in assessment.exceedance(years).iloc[0].items():
            assert getattr(saved, name) == value
        assert saved.budget == assessment.budget(years).to_dict() and saved.notes == assessment.notes
        assert saved.gross_mwh * np.prod([1 - share for share in saved.losses.values()]) == pytest.approx(
            saved.turbines["net_mwh"].sum()
        )
        assert saved.wake_loss == pytest.approx(saved.turbines["wake_loss"].mean())
        assert saved.capacity_factor == pytest.approx(saved.p50_mwh / (4 * 8760))
        assert saved.turbines["turbine"].tolist() == LAYOUT["turbine"].tolist()
        assert saved.turbines["uncertainty"].tolist() == assessment.by_turbine(years)["uncertainty"].tolist()
    assert [result.years for result in await store.list_yields(farm.id)] == [20, 1]
    assert await store.list_yields(other.id) == []
    for change in ("uncertainty = NULL", "uncertainty = 'NaN'", "years = 0", "p90_mwh = p50_mwh + 1"):
        with pytest.raises(StoreError, match="constraint"):
            await sql(store, f"UPDATE aep_result SET {change}")


async def test_wind_is_unique_by_farm_height_and_instant(store):
    farm, other, wind = await add(store), await add(store, "B"), hours(8000)[7000:7400]  # the clocks go back
    wind = wind.assign(shear_exponent=0.2, air_density_kg_m3=1.2).reset_index(drop=True)
    wind.loc[3, "wind_speed_ms"] = np.nan
    local = wind.assign(time=wind["time"].dt.tz_convert("Europe/Paris"))
    await store.load_wind(farm.id, local.assign(wind_speed_ms=1), height_m=80)
    naive = wind.assign(time=wind["time"].dt.tz_localize(None))[::-1]
    assert await store.load_wind(farm.id, naive, height_m=80) == 400
    await store.load_wind(farm.id, wind.assign(height_m=40))
    assert (await store.read_wind(other.id)).dtypes.equals((await store.read_wind(farm.id)).dtypes)
    await store.load_wind(other.id, wind, height_m=80)
    pd.testing.assert_frame_equal(
        (await store.read_wind(farm.id, height_m=80)).drop(columns="height_m"), wind, check_exact=True
    )
    assert (await store.read_wind(farm.id))["height_m"].tolist() == [40] * 400 + [80] * 400
    assert await sql(store, "SELECT count(*) FROM wind_resource WHERE wind_speed_ms IS NULL") == 3
    async with store._transaction("read") as connection:  # the bulk load writes times as the model does
        query = sa.select(_schema.wind_resource).where(_schema.wind_resource.c.time == local["time"][5])
        assert [row.id.version for row in await connection.execute(query)] == [4, 4, 4]
    assert await store.load_wind(farm.id, wind[:0], height_m=80) == 0


async def test_deleting_a_farm_deletes_what_is_its_own(store, assessment):
    farm, _ = await fill(store, assessment), await fill(store, assessment, "B")
    assert await counts(store) == [2, 4, 60, 2, 4]
    await store.delete_farm(farm.id)
    assert await counts(store) == [1, 2, 30, 1, 2]
    for call in (store.get_farm, store.delete_farm, store.read_wind, store.list_yields, store.get_yield):
        with pytest.raises(NotFoundError):
            await call(farm.id)
    with pytest.raises(NotFoundError):
        await store.load_wind(farm.id, hours(1), height_m=80)
    with pytest.raises(NotFoundError):
        await store.save_yield(farm.id, assessment)


async def test_bad_input_is_named_and_leaves_nothing(store, assessment):
    farm, wind = await add(store), hours(5)

    def load(table, height_m=80):
        return store.load_wind(farm.id, table, height_m=height_m)

    for words, call in [
        *(("name", add(store, name)) for name in ("a\0", "\ud800", " ", "x" * 201, None)),
        ("turbine_model", add(store, "B", turbine_model="\0")),
        ("latitude_deg", add(store, "B", latitude_deg=np.nan)),
        ("capacity_mw", add(store, "B", capacity_mw=np.inf)),
        ("n_turbines", add(store, "B", n_turbines=3)),
        ("n_turbines", add(store, "B", layout=None)),
        ("turbine's name", add(store, "B", layout=LAYOUT.assign(turbine=["a", "\0"]))),
        ("name of its own", add(store, "B", layout=LAYOUT.assign(turbine=[1, "1"]))),
        ("hub_height_m", add(store, "B", layout=LAYOUT.assign(hub_height_m=-1))),
        ("farm_id", store.get_farm("7")),
        ("limit", store.list_farms(limit=1001)),
        ("offset", store.list_farms(offset=-1)),
        ("height_m", load(wind, None)),
        ("height_m", load(wind.assign(height_m=np.nan), None)),
        ("twice", load(pd.concat([wind, wind[:1]]))),
        ("time", load(wind.assign(time=wind["time"].shift()))),
        ("wind_speed_ms", load(wind.assign(wind_speed_ms=np.inf))),
        ("years", store.save_yield(farm.id, assessment, years=0)),
        ("NaN", store.save_yield(farm.id, replace(assessment, capacity_factor=np.nan))),
        ("assess_yield", store.save_yield(farm.id, 12_000)),
    ]:
        with pytest.raises(wl.DataError, match=words) as caught:
            await call
        assert caught.type is wl.DataError
    with pytest.raises(ConflictError, match="taken"):
        await add(store)
    with pytest.raises(ConflictError, match="layout"):
        await store.save_yield(farm.id, wl.assess_yield(hours(50), wl.datasets.turbine("V80")))
    assert await counts(store) == [1, 2, 0, 0, 0]


async def test_thirty_writers_lose_nothing(store, database_url, assessment):
    shared = await add(store, "shared")

    async def client(number):
        async with Store(database_url) as own:  # half share a store, and half stand for other programs
            mine = own if number % 2 else store
            await fill(mine, assessment, f"farm {number}")
            await mine.load_wind(shared.id, hours(number + 10)[number:], height_m=80)

    await asyncio.gather(*map(client, range(30)))
    assert await counts(store) == [31, 62, 30 * 30 + 39, 30, 60]
    race = await asyncio.gather(*(add(store, "same") for _ in range(5)), return_exceptions=True)
    assert sum(isinstance(outcome, ConflictError) for outcome in race) == 4


async def test_twenty_years_load(store):
    farm = await add(store)
    assert await store.load_wind(farm.id, hours(175_200), height_m=80) == 175_200
    assert await sql(store, "SELECT count(*) FROM wind_resource") == 175_200


@pytest.mark.parametrize(
    "error", [OSError("disk full"), asyncio.CancelledError()], ids=["fails", "cancelled"]
)
async def test_a_broken_load_leaves_what_was_there(store, monkeypatch, error):
    farm, write = await add(store), _wind_rows.write_batch
    await store.load_wind(farm.id, hours(5).assign(wind_speed_ms=1), height_m=80)

    async def write_and_break(*arguments):
        await write(*arguments)
        assert len(await store.read_wind(farm.id)) == 5  # a reader neither waits nor sees the half
        raise error

    with monkeypatch.context() as patch, pytest.raises((StoreError, asyncio.CancelledError)):
        patch.setattr(_wind_rows, "write_batch", write_and_break)
        await store.load_wind(farm.id, hours(50), height_m=80)
    assert (await store.read_wind(farm.id))["wind_speed_ms"].tolist() == [1] * 5
    assert await store.load_wind(farm.id, hours(50), height_m=80) == 50


STALLED_LOAD = """
import asyncio, sys, pandas as pd
from windlab.service import _wind_rows, store

async def write_and_stall(*arguments, write=_wind_rows.write_batch, done=[]):
    done.append(await write(*arguments))
    if len(done) == 2:  # more than SQLite's cache holds, so some rows have reached the disk
        print("midway", flush=True)
        sys.stdin.read()

_wind_rows.write_batch = write_and_stall
wind = pd.DataFrame({"time": pd.date_range("2000", periods=30_000, freq="h"), "wind_speed_ms": 7.0})
asyncio.run(store.Store(sys.argv[1]).load_wind(sys.argv[2], wind, height_m=80))
"""


async def test_a_killed_load_leaves_nothing(store, database_url):
    farm = await add(store)
    command = [sys.executable, "-c", STALLED_LOAD, database_url, str(farm.id)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        said = process.stdout.readline()
        process.kill()
    assert said == "midway\n" and await counts(store) == [1, 2, 0, 0, 0]
    assert await store.load_wind(farm.id, hours(5), height_m=80) == 5


def described(connection):
    inspector = sa.inspect(connection)
    kinds = ("pk_constraint", "foreign_keys", "unique_constraints", "check_constraints", "indexes")
    return {(table, kind): getattr(inspector, f"get_{kind}")(table) for table in TABLES for kind in kinds}


async def test_the_migrations_match_the_models_and_reverse(store, assessment):
    await fill(store, assessment)
    async with store._begin("read") as connection:
        assert not await connection.run_sync(
            lambda c: compare_metadata(MigrationContext.configure(c), _schema.metadata)
        )
        migrated = await connection.run_sync(described)  # Alembic's comparison leaves out checks and keys
    with pytest.raises(wl.DataError, match="base"):
        await store.downgrade("head")
    await store.downgrade("base")
    assert await store.revision() is None
    async with store._begin("migrate") as connection:
        assert await connection.run_sync(lambda c: sa.inspect(c).get_table_names()) == ["alembic_version"]
        await connection.run_sync(_schema.metadata.create_all)
        assert await connection.run_sync(described) == migrated
        await connection.run_sync(_schema.metadata.drop_all)
    await asyncio.gather(store.upgrade(), store.upgrade())
    assert await counts(store) == [0] * 5


NEXT_MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "next", {head!r}

def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("wind_farm", recreate=recreate) as table:
        table.add_column(sa.Column("owner", sa.Text))
    {then}
"""


async def test_a_database_behind_or_ahead_of_the_code(store, database_url, assessment, tmp_path, monkeypatch):
    await fill(store, assessment)
    head, folder = await store.revision(), shutil.copytree(_database._MIGRATIONS, tmp_path / "100% new")
    with monkeypatch.context() as patch:
        patch.setattr(_database, "_MIGRATIONS", folder)
        (folder / "versions/next.py").write_text(NEXT_MIGRATION.format(head=head, then="1 / 0"))
        async with Store(database_url) as newer:
            with pytest.raises(StoreError, match=f"schema {head}, not next. Run: windlab db upgrade"):
                await newer.list_farms()
            with pytest.raises(ZeroDivisionError):
                await newer.upgrade()
            assert await newer.revision() == head
            with pytest.raises(StoreError, match="owner"):
                await sql(store, "SELECT owner FROM wind_farm")
            (folder / "versions/next.py").write_text(NEXT_MIGRATION.format(head=head, then=""))
            assert await newer.upgrade() == "next"
    assert await counts(store) == [1, 2, 30, 1, 2]  # copying a table has not set off the cascade
    for call in (
        store.list_farms(),
        store.check(),
        store.upgrade(),
        store.downgrade("base"),
        add(store, "B"),
    ):
        with pytest.raises(StoreError, match="newer windlab"):
            await call


async def test_a_database_of_the_first_version_opens_whole(database_url, tmp_path):
    """The file is never made again. PostgreSQL gets its rows, in the tables of the first migration."""
    file = shutil.copy(Path(__file__).parent / "stored/database_1.db", tmp_path / "test.db")
    async with Store(database_url) as store:
        if database_url.startswith("postgresql"):
            await store._migrate(_database.command.upgrade, "0001")
            async with store._begin("write") as connection:
                await connection.run_sync(copy_rows, file)
        await store.upgrade()
        (farm,) = await store.list_farms()
        wind, results = await store.read_wind(farm.id), await store.list_yields(farm.id)
        assert (farm.name, farm.capacity_mw, farm.turbine_model) == ("La Haute Borne", 8.0, "V80")
        assert farm.layout["latitude_deg"].tolist() == [48.4569, 48.4497, 48.4461, 48.4536]
        era5 = wl.datasets.era5()[:48]
        assert wind["time"].tolist() == era5["time"].tolist() and set(wind["height_m"]) == {100}
        assert np.allclose(wind["wind_speed_ms"], np.hypot(era5["u_100m_ms"], era5["v_100m_ms"]))
        assert [result.years for result in results] == [1, 20]
        for result in results:
            assert result.p50_mwh == pytest.approx(result.turbines["net_mwh"].sum())
            assert result.p90_mwh == pytest.approx(result.p50_mwh * (1 - 1.281552 * result.uncertainty))
            assert np.linalg.norm(list(result.budget.values())) == pytest.approx(result.uncertainty)
        await store.load_wind(farm.id, wind)
        assert await counts(store) == [1, 4, 48, 2, 8]
        await store.delete_farm(farm.id)
        assert await counts(store) == [0] * 5


def copy_rows(connection, file):
    with sa.create_engine(f"sqlite:///{file}", poolclass=sa.NullPool).connect() as source:
        for name in TABLES:
            old, new = (sa.Table(name, sa.MetaData(), autoload_with=c) for c in (source, connection))
            rows = [
                {k: v.replace(tzinfo=UTC) if isinstance(v, datetime) else v for k, v in row.items()}
                for row in source.execute(old.select()).mappings()
            ]
            connection.execute(new.insert(), rows)


def test_the_command_makes_the_default_database(windlab_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreError, match="windlab db upgrade"):
        asyncio.run(Store().list_farms())
    assert not list(tmp_path.iterdir())
    assert [windlab_command("db", "upgrade").returncode for _ in range(2)] == [0, 0]
    with closing(sqlite3.connect("windlab.db")) as connection:
        assert connection.execute("SELECT count(*) FROM wind_farm").fetchone() == (0,)
    Path("notes.txt").write_text("my notes " * 50)
    for url in ("sqlite:///notes.txt", "sqlite:///absent/a.db", "sqlite://", "farms.db"):
        monkeypatch.setenv("WINDLAB_DATABASE_URL", url)
        done = windlab_command("db", "upgrade")
        assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert Path("notes.txt").read_text() == "my notes " * 50


@pytest.mark.parametrize(
    "url",
    [
        "postgresql:/me:hunter2@x/y",
        "mysql://me:hunter2@x/y",
        "postgresql://me:a@hunter2@x/y",
        "postgresql://me:hunter2/y",
    ],
)
def test_an_unreadable_address_is_not_quoted(url):
    with pytest.raises(StoreError) as caught:
        Store(url)
    assert "hunter2" not in str(caught.value)


def test_a_password_is_never_shown(postgres_url, windlab_command, monkeypatch):
    url = sa.make_url(postgres_url)
    for status, changes in [
        (0, {"drivername": "postgres", "query": {"sslmode": "disable"}}),
        (2, {"password": "hunter2"}),
        (2, {"query": {"password": "hunter2"}}),
        (2, {"query": {"unknown": "1"}}),
        (2, {"database": f"absent_{uuid4().hex}"}),
    ]:
        monkeypatch.setenv("WINDLAB_DATABASE_URL", url.set(**changes).render_as_string(hide_password=False))
        done = windlab_command("db", "upgrade")
        shown = done.stdout + done.stderr + repr(Store())
        assert done.returncode == status and url.password not in shown and "hunter2" not in shown
