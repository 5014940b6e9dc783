"""The HTTP API gives the library's answers, refuses bad requests by name, and serves many callers."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from uuid import uuid4

import httpx2
import numpy as np
import pandas as pd
import pytest
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.specs.openapi import checks

import windlab as wl
from windlab.service import _forecast_routes
from windlab.service.api import create_app

FORECAST, FARMS = "/api/v1/forecast", "/api/v1/farms"
JSON, TOKEN = {"Content-Type": "application/json"}, "a-token-for-the-tests"
LAYOUT = [{"turbine": "A", "x_m": 0, "y_m": 0}, {"turbine": "B", "x_m": 500, "y_m": 100}]
STAMPS = ["2025-01-01T00:00Z", "2025-01-01T00:10Z"]


def columns(table):
    table = table.assign(time=table["time"].map(pd.Timestamp.isoformat))
    return table.astype(object).where(table.notna(), None).to_dict("list")


def farm_body(**fields):
    place = {"latitude_deg": 55, "longitude_deg": 17}
    return {"name": uuid4().hex, **place, "turbine_model": "V80", "layout": LAYOUT} | fields


def new_farm(client, **fields):
    return f"{FARMS}/{client.post(FARMS, json=farm_body(**fields)).raise_for_status().json()['id']}"


def hourly_wind(hours):
    rng, time = np.random.default_rng(0), pd.date_range("2000", periods=hours, freq="h", tz="UTC")
    readings = {"wind_speed_ms": 9 * rng.weibull(2, hours), "wind_direction_deg": rng.uniform(0, 360, hours)}
    return pd.DataFrame({"time": time, **readings})


def refused(response):
    """The status, and the path to the first field that is named."""
    return response.status_code, ".".join(map(str, response.json()["detail"][0]["loc"]))


@pytest.fixture(autouse=True)
def _no_settings(monkeypatch, tmp_path):
    monkeypatch.delenv("WINDLAB_API_TOKEN", raising=False)
    monkeypatch.delenv("WINDLAB_DATABASE_URL", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with TestClient(create_app(tmp_path_factory.mktemp("api") / "api.db", token="")) as client:
        yield client


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The address of `windlab serve`, started in an empty folder."""
    folder = tmp_path_factory.mktemp("server")
    env = {name: value for name, value in os.environ.items() if not name.startswith("WINDLAB_")}
    env["PYTHONPATH"] = str(Path(wl.__file__).parents[1])
    command = [sys.executable, "-c", "from windlab.cli import main; main()", "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = process.stdout.readline() + process.stdout.readline()
            assert (folder / "windlab.db").is_file()
            yield re.search(r"http://127\.0\.0\.1:\d+", said)[0]
        finally:
            process.terminate()
            process.communicate(timeout=30)


@pytest.mark.parametrize("route", ["power-curve", "generate-scada", "quality-filter", "features"])
def test_an_empty_object_takes_the_defaults(client, route):
    answer = client.post(f"{FORECAST}/{route}", json={}).raise_for_status().json()
    assert (
        answer["power_kw"][-2:] == [15_000, 0] if route == "power-curve" else answer["rows"] == 34 * 30 * 144
    )


def test_every_setting_is_described_and_bounded(client):
    description = client.get("/openapi.json").json()
    schemas = description["components"]["schemas"]
    for model in (schema for schema in schemas.values() if schema.get("additionalProperties") is False):
        for name, field in model["properties"].items():
            assert field["description"], name
            for option in field.get("anyOf", [field]):
                if option.get("type") in ("number", "integer"):
                    assert option["minimum"] < option["maximum"], name
    for name, setting in wl.simulation.farm_settings().iterrows():
        field = schemas["Simulation"]["properties"][name]
        assert [field["default"], field["minimum"], field["maximum"]] == list(setting[:3])


def test_the_specification_and_the_curve(client):
    assert client.get(f"{FORECAST}/turbine-spec").json()["swept_area_m2"] == pytest.approx(np.pi * 118**2)
    body = {"turbine_model": "V80", "wind_step_ms": 0.1}
    curve = pd.DataFrame(client.post(f"{FORECAST}/power-curve", json=body).json()).set_index("wind_speed_ms")
    published = wl.datasets.turbine_curve("V80")
    np.testing.assert_allclose(curve["power_kw"][published["wind_speed_ms"]], published["power_kw"])


def test_the_summary_is_of_the_farm_that_was_asked_for(client):
    chosen = {"n_turbines": 2, "days": 3, "seed": 5, "weibull_k": 3, "interval_minutes": 30}
    summary, farm = client.post(f"{FORECAST}/generate-scada", json=chosen).json(), wl.simulate_farm(**chosen)
    assert summary["energy_mwh"] == pytest.approx(farm["power_kw"].sum() / 2000)
    assert summary["energy_mwh"] == pytest.approx(summary["capacity_factor"] * 30 * 72)
    assert sum(summary["faults"].values()) == summary["rows"] == 288


def test_posted_rows_get_the_librarys_answers(client, year):
    scada = year[7000:10_000].reset_index(drop=True)
    scada.loc[5, "wind_speed_ms"] = -999
    body = {"scada": columns(scada), "turbine": {"rated_power_kw": 2050}, "iqr_factor": 2}
    direct = wl.quality_filters(scada, wl.Turbine(2050), iqr_factor=2)
    assert client.post(f"{FORECAST}/quality-filter", json=body).json()["reason"] == direct.reason.tolist()

    body = {"scada": columns(scada), "lags": 2, "offset": 10, "limit": 2000}
    answer, direct = client.post(f"{FORECAST}/features", json=body).json(), wl.make_features(scada, lags=2)
    pd.testing.assert_frame_equal(pd.DataFrame(answer["features"], answer["row"]), direct[10:2010])
    assert answer["total"] + sum(answer["dropped"].values()) == answer["rows"] == 3000


@pytest.mark.parametrize("field", ["hub_elevation_m", "elevation_m"])
def test_the_hubs_elevation_stands_in_for_a_pressure(client, field):
    time = pd.date_range("2025-01-01", periods=12, freq="10min").strftime("%Y-%m-%dT%H:%M").tolist()
    body = {"scada": {"time": time, "wind_speed_ms": [7, 8] * 6, "temperature_c": [8.5] * 12}}
    assert "air_density_kg_m3" in client.post(f"{FORECAST}/features", json=body).json()["ruled_out"]
    answer = client.post(f"{FORECAST}/features", json=body | {field: 1000}).json()
    standard_kg_m3 = 1.1117  # the standard atmosphere at 1,000 m, where it is 8.5 °C
    assert answer["features"]["air_density_kg_m3"][-1] == pytest.approx(standard_kg_m3, abs=2e-4)


def test_constraints(client):
    body = {"power_kw": [-5, 20_000, None, 900, 5000], "wind_speed_ms": [8, 14, 9, 2, None]}
    answer = client.post(f"{FORECAST}/check-constraints", json=body).json()
    assert answer["power_kw"] == [0, 15_000, None, 0, 5000]
    assert [line["rule"] for line in answer["violations"]] == ["C1", "C2", "C3"]
    body["grid_limit_kw"] = 10_000
    pooled = client.post(f"{FORECAST}/check-constraints", json=body).json()
    assert pooled["power_kw"][1::3] == pytest.approx([7500, 2500]) and pooled["notes"]
    apart = client.post(f"{FORECAST}/check-constraints", json=body | {"time": STAMPS[:1] * 4 + STAMPS[1:]})
    assert apart.json()["power_kw"][1::3] == pytest.approx([10_000, 5000])


def rows(**changes):
    return {"scada": {"time": STAMPS, "wind_speed_ms": [7, 8], "power_kw": [1, 2]} | changes}


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        *[
            ("power-curve", {"wind_step_ms": bad}, "wind_step_ms")
            for bad in (0.09, 2.1, np.nan, np.inf, 10**400, "1", True, None, [np.nan])
        ],
        ("power-curve", {"air_density": 1.1}, "air_density"),
        ("power-curve", {"turbine_model": "\ud800"}, "turbine_model"),
        ("generate-scada", {"weibull_k": 4.1}, "weibull_k"),
        ("generate-scada", {"start": "2025-02-30"}, "start"),
        ("check-constraints", {"power_kw": [1, np.nan], "wind_speed_ms": [1, 2]}, "power_kw.1"),
        ("check-constraints", {"power_kw": [1, 2], "wind_speed_ms": [1]}, "wind_speed_ms"),
        ("check-constraints", {"power_kw": [1], "wind_speed_ms": [-999]}, "wind_speed_ms.0"),
        ("quality-filter", rows(power_kw=None), "scada.power_kw"),
        ("quality-filter", rows(pitch_deg=[1]), "scada.pitch_deg"),
        ("quality-filter", rows(turbine=["A", "\0"]), "scada.turbine.1"),
        ("quality-filter", rows() | {"simulation": {}}, "simulation"),
        ("quality-filter", {"turbine_model": "V80", "turbine": {"rated_power_kw": 5}}, "turbine"),
        ("features", rows(time=["2025-01-01", "2025-02-30"]), "scada.time.1"),
        ("features", rows() | {"hub_elevation_m": 5001}, "hub_elevation_m"),
        ("features", rows() | {"hub_elevation_m": 0, "elevation_m": 0}, "elevation_m"),
        ("features", rows(time=["now", 0]), "scada.time.0"),
        ("features", {"simulation": {"n_turbines": 200, "days": 365}}, "simulation"),
        (
            "features",
            rows(time=STAMPS[:1] * 201, wind_speed_ms=[1] * 201, turbine=list(map(str, range(201)))),
            "scada.turbine",
        ),
    ],
)
def test_a_bad_field_is_named(client, route, body, field):
    response = client.post(f"{FORECAST}/{route}", content=json.dumps(body), headers=JSON)
    assert refused(response) == (422, f"body.{field}")


@pytest.mark.parametrize(
    "text",
    [
        *[b"", b"{", b"null", b"[]", b"NaN", b'{"\xff": 1}', b'{"\\ud800": 1}', b'{"wind_step_ms": 1e999}'],
        b"[" * 100_000,
        b'{"wind_step_ms": ' + b"[" * 500 + b"]" * 500 + b"}",
        b'{"wind_step_ms": ' + b"9" * 5000 + b"}",
        json.dumps(dict.fromkeys(range(10_000))).encode(),
        json.dumps({"x" * 10_000: 1}).encode(),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_broken_body_gets_a_short_refusal(client, text):
    response = client.post(f"{FORECAST}/power-curve", content=text, headers=JSON)
    assert response.status_code in (400, 422) and refused(response)[1].startswith("body")
    assert len(response.content) < 500


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"latitude_deg": 90.1}, "latitude_deg"),
        ({"longitude_deg": -181}, "longitude_deg"),
        ({"capacity_mw": 2001}, "capacity_mw"),
        ({"turbine_model": "Unknown"}, "capacity_mw"),
        ({"turbine_model": "V236", "layout": None, "n_turbines": 200}, "capacity_mw"),
        *[({"layout": None, "n_turbines": count}, "n_turbines") for count in (0, 201)],
        ({"n_turbines": 3}, "n_turbines"),
        *[({"name": name}, "name") for name in ("", " ", "\u2003", "a\0", "a\n", "\udc00", "a" * 101)],
        ({"layout": [LAYOUT[0], LAYOUT[0] | {"x_m": 900}]}, "layout"),
        ({"layout": [LAYOUT[0], LAYOUT[0] | {"turbine": "B", "x_m": 9}]}, "layout"),
        ({"layout": [LAYOUT[0], {"turbine": "B", "latitude_deg": 1, "longitude_deg": 1}]}, "layout"),
        ({"layout": [{"turbine": "A", "x_m": 0}]}, "layout.0"),
        ({"layout": [LAYOUT[0] | {"turbine": "\u2003"}]}, "layout.0.turbine"),
    ],
)
def test_a_bad_farm_is_not_kept(client, fields, field):
    before = client.get(FARMS).json()["total"]
    response = client.post(FARMS, content=json.dumps(farm_body(**fields)), headers=JSON)
    assert refused(response) == (422, f"body.{field}")
    assert client.get(FARMS).json()["total"] == before


def test_a_farms_life(database_url, windlab_command, monkeypatch):
    monkeypatch.setenv("WINDLAB_DATABASE_URL", database_url)
    assert windlab_command("db", "upgrade").returncode == 0
    name, wind = "Ærø '); <b>風", hourly_wind(500)
    with TestClient(create_app()) as client:
        here, other = new_farm(client, name=name), new_farm(client)
        assert refused(client.post(FARMS, json=farm_body(name=name))) == (409, "body.name")
        assert refused(client.post(f"{here}/yields", json={})) == (409, "path.farm_id")
        assert refused(client.post(f"{here}/wind", json=columns(wind.iloc[[0, 0]]))) == (422, "body.time")
        for _ in range(2):
            assert client.post(f"{here}/wind", json=columns(wind)).json() == {"rows": 500, "height_m": 70}
        twice = client.post(f"{here}/yields", json={"energy_uncertainties": {"measurement": 0.1}})
        assert refused(twice) == (422, "body.energy_uncertainties")
        result = client.post(f"{here}/yields", json={"years": 10, "losses": {"cables": 0.1}}).json()
    direct = wl.assess_yield(wind, wl.datasets.turbine("V80"), pd.DataFrame(LAYOUT), losses={"cables": 0.1})
    assert result["p90_mwh"] == pytest.approx(direct.exceedance(10)["p90_mwh"].item())

    with TestClient(create_app()) as client:
        farm = client.get(here).json()
        assert (farm["name"], farm["capacity_mw"], farm["layout"][1]["x_m"]) == (name, 4, 500)
        assert client.get(f"{FARMS}?limit=1").json() == {"total": 2, "offset": 0, "limit": 1, "items": [farm]}
        assert client.get(f"{FARMS}?offset=1").json()["items"] == [client.get(other).json()]
        assert client.get(f"{here}/yields").json()["items"] == [result]
        assert client.get(f"{here}/yields/{result['id']}").json() == result
        assert refused(client.get(f"{other}/yields/{result['id']}")) == (404, "path.yield_id")
        assert client.delete(here).status_code == 204
        for response in (client.get(here), client.delete(here), client.get(f"{here}/yields/{result['id']}")):
            assert refused(response) == (404, "path.farm_id")


def test_low_wind_and_an_unknown_turbine_need_more_facts(client):
    layout, wind = [LAYOUT[0] | {"hub_height_m": 100}], hourly_wind(100)
    here = new_farm(client, turbine_model="Prototype", capacity_mw=2, layout=layout)
    client.post(f"{here}/wind", json=columns(wind) | {"height_m": 25}).raise_for_status()
    assert refused(client.post(f"{here}/yields", json={})) == (422, "body.turbine")
    body = {"turbine": wl.datasets.turbine_curve("V80").to_dict("list") | {"rotor_diameter_m": 80}}
    assert refused(client.post(f"{here}/yields", json=body)) == (422, "body.shear_exponent")
    assert refused(client.post(f"{here}/yields", json=body | {"height_m": 50})) == (409, "body.height_m")
    result = client.post(f"{here}/yields", json=body | {"shear_exponent": 0.25}).json()
    mean_kw = wl.datasets.turbine("V80").power_kw(np.sqrt(2) * wind["wind_speed_ms"]).mean()
    assert result["gross_mwh"] == pytest.approx(8.76 * mean_kw, rel=1e-3)


def test_a_stored_record_is_weighed_by_time_and_checked_before_it_is_carried(client):
    rng, v80 = np.random.default_rng(0), wl.datasets.turbine("V80")
    time = [
        pd.date_range("2025-01", periods=300, freq="h"),
        pd.date_range("2025-02", periods=1800, freq="10min"),
    ]
    wind = pd.DataFrame({"time": time[0].append(time[1]).tz_localize("UTC")})
    wind["wind_speed_ms"] = np.append(5 * rng.weibull(2, 300), [6.4] * 600 + [*9 * rng.weibull(2, 1200)])
    wind["shear_exponent"] = rng.uniform(0.1, 0.3, 2100)
    here = new_farm(client, layout=LAYOUT[:1])
    client.post(
        f"{here}/wind", json=columns(wind.assign(wind_direction_deg=270)) | {"height_m": 35}
    ).raise_for_status()
    curve = {"wind_speed_ms": [speed for speed, _ in v80.power_curve], "rotor_diameter_m": 80}
    curve["power_kw"] = [power or -9 for _, power in v80.power_curve]
    result = client.post(f"{here}/yields", json={"turbine": curve}).raise_for_status().json()
    power_kw = v80.power_kw(wind["wind_speed_ms"] * 2 ** wind["shear_exponent"])
    mean_kw = 0.6 * power_kw[:300].mean() + 0.4 * power_kw[900:].mean()
    assert result["gross_mwh"] == pytest.approx(8.76 * mean_kw, rel=1e-3)
    assert "stuck in 600 rows" in " ".join(result["notes"])


def test_the_body_limit_admits_twenty_years_and_counts_chunks(server):
    with httpx2.Client(base_url=server, trust_env=False, timeout=120) as client:
        wind = hourly_wind(175_320).assign(shear_exponent=1 / 7, air_density_kg_m3=np.sqrt(1.5))
        assert client.post(f"{new_farm(client)}/wind", json=columns(wind)).json()["rows"] == 175_320
        path, most = f"{FORECAST}/power-curve", [b" " * 1_000_000] * 31 + [b"{}".rjust(1_000_000)]
        assert client.post(path, content=iter(most), headers=JSON).status_code == 200
        for content in (iter([*most, b" "]), b"".join([*most, b" "]), b"[]," * 1_000_001):
            assert refused(client.post(path, content=content, headers=JSON)) == (413, "body")


@pytest.mark.slow
def test_thirty_writers_lose_nothing(server):
    def write(hours):
        here = new_farm(client)
        for farm, part in [(here, wind[:hours]), (shared, wind[10 * (hours - 30) :][:10])]:
            client.post(f"{farm}/wind", json=columns(part)).raise_for_status()
        return here

    def gross_mwh(farm):
        return client.post(f"{farm}/yields", json={}).json()["gross_mwh"]

    with (
        httpx2.Client(base_url=server, trust_env=False, timeout=120) as client,
        ThreadPoolExecutor(30) as pool,
    ):
        shared, wind, v80 = new_farm(client, layout=None), hourly_wind(300), wl.datasets.turbine("V80")
        farms = list(pool.map(write, range(30, 60)))
        expected = [2 * 8.76 * v80.power_kw(wind["wind_speed_ms"][:hours]).mean() for hours in range(30, 60)]
        assert list(pool.map(gross_mwh, farms)) == pytest.approx(expected, rel=1e-3)
        assert gross_mwh(shared) == pytest.approx(wl.assess_yield(wind, v80).gross_mwh, rel=1e-9)


def test_long_work_waits_its_turn_and_blocks_nothing_else(client, monkeypatch):
    started, release = threading.Semaphore(0), threading.Event()

    def held(**chosen):
        started.release()
        assert release.wait(60)
        return wl.simulate_farm(**chosen)

    monkeypatch.setattr(_forecast_routes, "simulate_farm", held)
    with ThreadPoolExecutor(3) as pool:
        body = {"n_turbines": 1, "days": 1}
        jobs = [pool.submit(client.post, f"{FORECAST}/generate-scada", json=body) for _ in range(3)]
        try:
            assert started.acquire(timeout=30) and started.acquire(timeout=30)
            assert client.get(new_farm(client)).status_code == 200
            assert client.post(f"{FORECAST}/power-curve", json={}).status_code == 200
            assert not started.acquire(blocking=False) and not any(job.done() for job in jobs)
        finally:
            release.set()
        assert [job.result().status_code for job in jobs] == [200] * 3


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        *[("host", host, 201) for host in ("localhost:8000", "127.0.0.1", "[::1]:8000")],
        *[("host", host, 403) for host in ("other.example", "127.0.0.1.other.example", "testserver", "")],
        ("origin", "http://127.0.0.1:8000", 201),
        *[("origin", origin, 403) for origin in ("https://other.example", "null", "http://127.0.0.1:8888")],
        ("sec-fetch-site", "same-origin", 201),
        *[("sec-fetch-site", site, 403) for site in ("cross-site", "same-site")],
        ("content-type", "application/json; charset=utf-8", 201),
        *[("content-type", kind, 415) for kind in ("text/plain", "text/plain; application/json", "")],
    ],
)
def test_who_may_write(client, header, value, status):
    response = client.post(f"http://127.0.0.1:8000{FARMS}", json=farm_body(), headers={header: value})
    assert response.status_code == status
    assert status == 201 or refused(response)[1] == f"header.{header}"


def test_another_origin_cannot_delete(client):
    here, origin = new_farm(client), {"Origin": "https://other.example"}
    assert client.delete(here, headers=origin).status_code == 403
    assert "access-control-allow-origin" not in client.get(here, headers=origin).raise_for_status().headers


def test_a_token_guards_every_route(monkeypatch):
    elsewhere, spec = "http://192.0.2.1", f"{FORECAST}/turbine-spec"  # a label only: these run in process
    assert TestClient(create_app(), elsewhere).get(spec, headers={"Host": "localhost"}).status_code == 403
    monkeypatch.setenv("WINDLAB_API_TOKEN", TOKEN)
    client = TestClient(create_app(), elsewhere)
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        for method, operation in methods.items():
            assert operation["security"] and client.request(method, path).status_code == 401
    for wrong in (f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer ", "Bearer é"):
        assert client.get(spec, headers={"Authorization": wrong.encode()}).status_code == 401
    assert client.get(spec, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert client.get("/docs").status_code == client.get("/static/swagger-ui.css").status_code == 200


def test_serving_beyond_loopback_needs_a_token(windlab_command, monkeypatch):
    asked = []

    def never_bind(address, **_):
        asked.append(address[0])
        raise OSError

    monkeypatch.setattr(socket, "create_server", never_bind)
    for token in ("", "short"):
        monkeypatch.setenv("WINDLAB_API_TOKEN", token)
        for host in ("0.0.0.0", "::", "", "0", "localhost.other.example"):
            done = windlab_command("serve", "--host", host)
            assert done.returncode == 2 and "WINDLAB_API_TOKEN" in done.stderr and not asked
    monkeypatch.setenv("WINDLAB_API_TOKEN", TOKEN)
    assert "Cannot listen" in windlab_command("serve", "--host", "0.0.0.0").stderr and asked == ["0.0.0.0"]


def test_a_server_that_cannot_start_says_why(windlab_command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = windlab_command("serve", "--port", taken.getsockname()[1])
    assert done.returncode == 2 and "is in use" in done.stderr and not list(tmp_path.iterdir())
    (tmp_path / "windlab.db").write_text("This is no database. " * 20)
    done = windlab_command("serve", "--port", 0)
    assert done.returncode == 2 and "cannot be used" in done.stderr and done.stderr.count("\n") == 1


def test_the_page_works_offline_and_other_pages_cannot_write(server, page):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(server)
    page.get_by_text("Create Farm", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(f"{server}{FARMS}") as answer:
        page.get_by_role("button", name="Execute").click()
    assert answer.value.status == 201
    assert all(url.startswith((server, "data:")) for url in fetched)

    before = page.request.get(f"{server}{FARMS}").json()["total"]
    page.goto(f"{server.replace('127.0.0.1', 'localhost')}/docs")  # the same server, but another origin
    post = """([url, body]) => Promise.allSettled(["no-cors", "cors"].map(mode =>
        fetch(url, {method: "POST", mode, body, headers: {"Content-Type": "application/json"}})))"""
    page.evaluate(post, [f"{server}{FARMS}", json.dumps(farm_body())])
    assert page.request.get(f"{server}{FARMS}").json()["total"] == before


@settings(max_examples=settings().max_examples // 10)
@given(data=st.data())
def test_odd_but_well_formed_tables_never_crash(client, data):
    """Schemathesis seldom makes columns of one length, so its tables stop at the door."""

    def some(*values):
        chosen = data.draw(st.lists(st.sampled_from(values), min_size=1, max_size=4))
        return (chosen * count)[:count]

    count, step = (
        data.draw(st.sampled_from([1, 2, 30])),
        data.draw(st.sampled_from(["1us", "10min", "3h", "3000D"])),
    )
    regular = [stamp.isoformat() for stamp in pd.date_range("1900", periods=count, freq=step)]
    time = data.draw(
        st.sampled_from([regular, some("1900-01-01T00:00+14:00", "2199-12-31T23:59:59.999999999")])
    )
    speed, odd = some(0, 1e-300, 3.01, 8, 25, 75, None), (0, 5, 900, 1e9, -1e9, 5e-324, None)
    names = data.draw(st.sets(st.sampled_from(list(wl.columns.glossary().dropna().index[2:-1]))))
    scada = {"time": time, "turbine": some("A", "B"), "status": some("running", None)}
    scada |= {name: some(*odd) for name in ["wind_speed_ms", "power_kw", *sorted(names)]}
    limited = {
        "power_kw": some(*odd),
        "wind_speed_ms": speed,
        "time": time,
        "grid_limit_kw": some(0, 5e-324, 9)[0],
    }
    for route, body in [
        ("quality-filter", {"scada": scada}),
        ("features", {"scada": scada}),
        ("check-constraints", limited),
    ]:
        response = client.post(f"{FORECAST}/{route}", json=body)
        assert response.status_code == 200 or refused(response) == (422, "body.scada")

    here = new_farm(client)
    wind = {"time": time, "wind_speed_ms": speed, "wind_direction_deg": some(0, 259, 360, None)}
    wind |= {"height_m": some(70, 1, 500)[0], "shear_exponent": some(0, -5, 5)}
    assert client.post(f"{here}/wind", json=wind).status_code in (200, 422)
    assert client.post(f"{here}/yields", json={}).status_code in (201, 409, 422)


ROUTES = [(path, verb) for path, verbs in create_app(token="").openapi()["paths"].items() for verb in verbs]


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    return schemathesis.openapi.from_asgi(
        "/openapi.json", create_app(tmp_path_factory.mktemp("fuzz") / "fuzz.db", token="")
    )


@pytest.mark.parametrize(("path", "verb"), ROUTES)
@pytest.mark.slow
def test_schemathesis_finds_no_fault(schema, path, verb, monkeypatch):
    """Keys are those of a farm with wind, since made-up ones would get no further than a 404."""
    monkeypatch.setattr("windlab.service._forecast_models.MAX_SIMULATED_ROWS", 150_000)
    farm = schema[FARMS]["POST"].Case(body=farm_body()).call().json()["id"]
    wind = columns(hourly_wind(48))
    schema[FARMS + "/{farm_id}/wind"]["POST"].Case(path_parameters={"farm_id": farm}, body=wind).call()
    modes = [schemathesis.GenerationMode.POSITIVE, schemathesis.GenerationMode.NEGATIVE]
    modes = modes[: 1 + (verb == "post" or "{" not in path)]

    @settings(max_examples=settings().max_examples // 10, suppress_health_check=list(HealthCheck))
    @given(st.one_of([schema[path][verb].as_strategy(generation_mode=mode) for mode in modes]))
    def run(case):
        if "farm_id" in path:
            case.path_parameters["farm_id"] = farm
        case.call_and_validate(
            checks=[
                schemathesis.checks.not_a_server_error,
                checks.status_code_conformance,
                checks.content_type_conformance,
                checks.response_schema_conformance,
            ]
        )

    run()
