"""read_era5 on real downloads, and on small files laid out as the download service lays them out."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import netcdf_file

import windlab as wl

SPEED, DIRECTION = "wind_speed_100m_ms", "wind_direction_100m_deg"
CSV = "valid_time,u100,v100,t2m,sp,latitude,longitude\n" + "".join(
    f"2024-01-13 0{hour}:00:00,{3 * hour}.0,{4 * hour}.0,283.15,99999.0,56.75,-2.0\n" for hour in (1, 2, 3)
)


def grid(start="2020-01-01", latitude=(50.25, 50.0), longitude=(1.0, 1.25), time="valid_time", **values):
    """Four hours. Unless given, v100 is zero and u100 numbers the grid points from 1, row by row."""
    shape = (4, len(latitude), len(longitude))
    values = values or {"u100": 1 + np.arange(shape[1] * shape[2]).reshape(shape[1:]), "v100": 0}
    axes = {
        time: pd.date_range(start, periods=4, freq="h"),
        "latitude": [*latitude],
        "longitude": [*longitude],
    }
    return xr.Dataset({name: (list(axes), np.zeros(shape) + value) for name, value in values.items()}, axes)


def point(start="2020-01-01", **values):
    return grid(start, (50.0,), (1.0,), **values)


@pytest.fixture
def save(tmp_path):
    def write(content, **options):
        path = tmp_path / f"file{len(list(tmp_path.iterdir()))}.nc"  # a name says nothing of the content
        if isinstance(content, xr.Dataset):
            content.to_netcdf(path, **{"engine": "h5netcdf"} | options)
        elif isinstance(content, dict):
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, member in content.items():
                    archive.writestr(name, member if isinstance(member, str) else member.read_bytes())
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def test_the_old_layout_against_its_raw_integers(reference):
    path = reference / "era5/north_sea_2019_old_layout.nc"
    table = wl.read_era5(path)
    with netcdf_file(path, mmap=False) as file:
        raw = {name: file.variables[name] for name in ("u100", "v100", "t2m", "sp")}
        u, v, kelvin, pascal = (x[:].ravel() * x.scale_factor + x.add_offset for x in raw.values())
    angle = np.radians(table[DIRECTION])
    assert np.allclose([-table[SPEED] * np.sin(angle), -table[SPEED] * np.cos(angle)], [u, v])
    assert np.allclose([table["temperature_c"] + 273.15, table["pressure_hpa"] * 100], [kelvin, pascal])
    assert round(table[SPEED].mean(), 2) == 9.84
    assert table["time"].tolist() == list(pd.date_range("2019", periods=8760, freq="h", tz="UTC"))
    site = wl.wind.site_wind(table, 150).summary()
    assert 0.06 < site["mean_shear_exponent"] < 0.12 and 1.2 < site["mean_air_density_kg_m3"] < 1.25
    by_log = wl.wind.site_wind(table, 150, roughness_m=table["roughness_m"]).summary()
    assert by_log["mean_wind_speed_ms"] == pytest.approx(site["mean_wind_speed_ms"], rel=0.01)


@pytest.mark.parametrize(
    ("name", "site", "nearest", "heights", "rows"),
    [
        ("horns_rev_2006-2008.nc", (55.49, 7.84), (55.5, 7.75), [10, 100], 26_304),
        ("horns_rev_2006-2008.nc", (55.7, 7.9), (55.75, 8.0), [10, 100], 26_304),
        ("new_layout_10m_only.nc", (21.1, 88.2), (21.0, 88.25), [10], 30),
    ],
)
def test_real_grids(reference, name, site, nearest, heights, rows):
    path = reference / "era5" / name
    table = wl.read_era5(path, latitude=site[0], longitude=site[1])
    assert table.shape == (rows, 1 + 2 * len(heights))
    assert (table.attrs["latitude"], table.attrs["longitude"]) == nearest
    with xr.open_dataset(path) as data:
        data = data.sel(latitude=nearest[0], longitude=nearest[1])
        assert (table["time"].dt.tz_localize(None) == data["valid_time"].values).all()
        for height in heights:
            assert np.allclose(
                table[f"wind_speed_{height}m_ms"], np.hypot(data[f"u{height}"], data[f"v{height}"])
            )
    with pytest.raises(wl.DataError, match="outside its grid"):
        wl.read_era5(path, latitude=site[1], longitude=site[0])
    with pytest.raises(wl.DataError, match="several grid points"):
        wl.read_era5(path)


def test_real_mismatched_components(reference):
    with pytest.raises(wl.DataError, match=r"Missing wind component: u10 \(.*\) and v100 \("):
        wl.read_era5(reference / "era5/mismatched_components.csv")


@pytest.mark.parametrize("as_csv", [False, True])
@pytest.mark.parametrize(
    ("longitudes", "asked", "number", "outside"),
    [
        ((357.75, 358.0, 358.25), -2.0, 5, 2.0),
        ((-2.25, -2.0, -1.75), 358.2, 6, -1.6),
        ((0.0, 0.25, 359.75), -0.2, 6, 180),
        ((0.0, 0.25, 359.75), 359.9, 4, 0.4),
        ((179.75, -180.0, -179.75), 179.9, 5, 0),
    ],
)
def test_longitudes_go_round(save, as_csv, longitudes, asked, number, outside):
    data = grid(longitude=longitudes)
    path = save(data.to_dataframe().to_csv() if as_csv else data)
    table = wl.read_era5(path, latitude=50.1, longitude=asked)
    assert table[SPEED].tolist() == [number] * 4 and (table[DIRECTION] == 270).all()
    with pytest.raises(wl.DataError, match=f"longitude {outside:g} is outside"):
        wl.read_era5(path, latitude=50.1, longitude=outside)


@pytest.mark.parametrize("scalar", [False, True])
def test_one_point_covers_its_own_cell(save, scalar):
    path = save(point().squeeze() if scalar else point())
    assert wl.read_era5(path).equals(wl.read_era5(path, latitude=50.12, longitude=0.88))
    with pytest.raises(wl.DataError, match="outside its grid"):
        wl.read_era5(path, latitude=50.2, longitude=1)


def test_two_sites_in_a_table_are_no_grid(save):
    path = save(CSV + "2024-01-13 01:00:00,6.0,8.0,280.0,99000.0,50.0,8.0\n")
    assert wl.read_era5(path, latitude=50, longitude=8)[SPEED].tolist() == [10]
    with pytest.raises(wl.DataError, match="outside"):
        wl.read_era5(path, latitude=52, longitude=6)


def test_old_expver_axis_with_packed_fill_values(save):
    final = point(time="time", u100=np.reshape([1, 2, np.nan, np.nan], (4, 1, 1)), v100=0)
    early = point(time="time", u100=np.reshape([np.nan, 9, 3, np.nan], (4, 1, 1)), v100=0)
    data = xr.concat([early, final], pd.Index([5, 1], name="expver"))
    packing = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 4.0, "_FillValue": -32767}
    table = wl.read_era5(save(data, engine="scipy", encoding={"u100": packing}))
    np.testing.assert_allclose(table[SPEED], [1, 2, 3, np.nan])
    assert "preliminary data (ERA5T): 1," in str(table.attrs["notes"])
    assert f"{SPEED}: 1 values are missing." in table.attrs["notes"]


def test_final_data_replace_preliminary_data_in_either_order(save):
    early = save(point(u100=9, v100=0).assign_coords(expver=("valid_time", ["0005"] * 4)))
    final = save(point("2019-12-31 22:00", u100=2, v100=0).assign_coords(expver="0001"))
    for paths in ([early, final], [final, early]):
        assert wl.read_era5(paths)[SPEED].tolist() == [2, 2, 2, 2, 9, 9]


def test_valid_time_beats_the_forecasts_start(save):
    data = point(time="time")
    data = data.assign_coords(valid_time=data["time"] + np.timedelta64(6, "h"))
    assert wl.read_era5(save(data))["time"][0] == pd.Timestamp("2020-01-01 06:00Z")


def test_a_zip_split_by_variable_joins_a_later_overlapping_file(save):
    members = {
        "../u.nc": save(point(u100=3)),
        "v.nc": save(point(v100=4, t2m=283.15)),
        "data_stream-wave_stepType-instant.nc": save(grid(swh=2)),
        "README.md": "Thank you",
    }
    table = wl.read_era5([save(point("2020-01-01 02:00", u100=3.001, v100=4)), save(members)])
    assert np.allclose(table[SPEED], [5] * 6, atol=0.001) and table["time"].is_monotonic_increasing
    np.testing.assert_allclose(table["temperature_c"], [10] * 4 + [np.nan] * 2)
    assert all(words in str(table.attrs["notes"]) for words in ("README.md", "swh", "kept once: 2"))


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        {"reanalysis-era5-single-levels-timeseries.csv": CSV},
        CSV.encode("utf-16"),
        "\ufeffMy site\r\n" + CSV.replace(",", ";").replace(".", ",").replace("2024-01-13", "13.01.2024"),
        CSV.replace("valid_time,u100,v100", "Time,100m_u_component_of_wind,V100 (m s**-1)"),
        CSV.replace("valid_time", "date,time").replace("13 ", "13,"),
        CSV.replace("283.15", "10").replace("99999.0", "999.99"),
        CSV.replace("longitude\n", "longitude\nUTC,m s-1,m/s,K,Pa,degrees_north,degrees_east\n"),
    ],
    ids=range(8),
)
def test_tables(save, content):
    table = wl.read_era5(save(content))
    assert list(table) == ["time", SPEED, DIRECTION, "temperature_c", "pressure_hpa"]
    assert table["time"].tolist() == list(pd.date_range("2024-01-13 01:00Z", periods=3, freq="h"))
    assert np.allclose(table.iloc[:, 1:], [[speed, 216.8699, 10, 999.99] for speed in (5, 10, 15)])


def test_codes_for_no_value_and_ambiguous_dates(save):
    path = save(CSV.replace("6.0,", "-9999,").replace("2024-01-13", "01/02/2024"))
    with pytest.raises(wl.DataError, match="dayfirst=True or False"):
        wl.read_era5(path)
    table = wl.read_era5(path, dayfirst=True)
    assert table["time"][0].month == 2 and table[SPEED].isna().tolist() == [False, True, False]


def test_a_spurious_wind_is_missing_and_noted(save):
    table = wl.read_era5(save(point(u100=np.reshape([5, 300, 5, 5], (4, 1, 1)), v100=0)))
    assert table[SPEED].isna().tolist() == [False, True, False, False]
    assert "such as 300 at 2020-01-01 01:00" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ([point(u100=1)], r"component: v100 \(100m_v_component_of_wind\)\."),
        ([point(), point("2021", u100=1)], "v100 .* from 2021-01-01 00:00 to 2021-01-01 03:00"),
        ([point(), point(u100=2, v100=0)], "u100 has different values for 2020-01-01 00:00"),
        ([point(), grid("2021", (51.0,), (1.0,))], "different grid points"),
        ([point(t2m=280)], "No wind"),
        ([point(u=1, v=1)], "No wind.*having only"),
        ([point().expand_dims(number=[0, 1])], "2 values of number"),
        ([point().assign_coords(valid_time=range(4))], "holds no dates"),
        ([point().isel(valid_time=slice(0))], "no rows"),
        ([point(u100=500, v100=0)], "Most values of u100 are impossible, such as 500"),
        ([grid(longitude=(0.0, 0.25, 359.75))], "latitude 50 to 50.25, longitude -0.25 to 0.25"),
        ([CSV.replace("u100", "u100 [km/h]")], "in km/h"),
        ([CSV.replace("6.0,", "six,")], "'six' on line 3"),
        ([CSV.replace("2024-01-13 02:00:00", "")], "line 3 has no stamp"),
        ([CSV.replace("valid_time", "when")], "no stamps"),
        ([CSV.replace("56.75", "", 1)], "line 2 lacks its latitude"),
        ([CSV.replace("v100", "100u")], "u100 twice"),
        ([CSV.partition("\n")[0]], "no rows"),
        ([""], "empty"),
        ([b"GRIB\0\0\0\1"], "this is GRIB"),
        ([{"notes.md": "none"}], "no NetCDF or CSV"),
        ([], "list of files is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(save, contents, words):
    with pytest.raises(wl.DataError, match=words):
        wl.read_era5([save(content) for content in contents])


@pytest.mark.parametrize("form", ["scipy", "h5netcdf", "zip"])
@pytest.mark.parametrize("keep", [10, 200, -8])
def test_a_download_cut_short_is_refused(save, form, keep):
    whole = save({"data.nc": save(point())}) if form == "zip" else save(point(), engine=form)
    cut = save(whole.read_bytes()[:keep])
    with pytest.raises(wl.DataError, match=f"{cut.name}: it cannot be read"):
        wl.read_era5(cut)


def test_bad_arguments_and_limits(save, tmp_path, monkeypatch):
    monkeypatch.setattr("windlab.io._era5_files._MAX_UNPACKED_BYTES", len(CSV) + 1)
    monkeypatch.setattr("windlab.io._era5_files._MAX_ROWS", 3)
    for path, options, words in [
        (save({"a.csv": CSV, "b.csv": CSV}), {}, "Unpack it"),
        (save(point()), {}, "over 3 stamps"),
        (tmp_path, {}, "folder"),
        (tmp_path / "absent.nc", {}, "no such file"),
        (7, {}, "takes a path"),
        (save(CSV), {"latitude": 56.75}, "both"),
        (save(CSV), {"latitude": 91, "longitude": 0}, "latitude must"),
    ]:
        with pytest.raises(wl.DataError, match=words):
            wl.read_era5(path, **options)


def test_only_netcdf_needs_the_extra(save):
    code = "import sys; sys.modules['xarray'] = None; import windlab as wl\n"
    code += "for path in sys.argv[1:]: print(len(wl.read_era5(path)))"
    done = subprocess.run(
        [sys.executable, "-c", code, save(CSV), save(point())], capture_output=True, text=True
    )
    assert done.stdout.split() == ["3"] and 'pip install ".[era5]"' in done.stderr


def test_the_manuals_requests_fit_the_stores_limit_and_are_read_together(tmp_path, monkeypatch):
    costs = []

    def retrieve(dataset, request, target):
        if dataset.endswith("timeseries"):
            return
        costs.append(6 * np.prod([len(request[key]) for key in ("variable", "year", "month", "day", "time")]))
        time = pd.date_range(request["year"][0], periods=8784, freq="h")
        for key, part in [("year", "%Y"), ("month", "%m"), ("day", "%d"), ("time", "%H:%M")]:
            time = time[time.strftime(part).isin(request[key])]
        axes = {"valid_time": time, "latitude": request["area"][:1], "longitude": request["area"][1:2]}
        with zipfile.ZipFile(target, "w") as archive:
            for kind, values in [("instant", {"u100": 3.0, "v100": 4.0}), ("accum", {"tp": 0.0})]:
                data = {
                    name: (list(axes), np.full((len(time), 1, 1), value)) for name, value in values.items()
                }
                content = xr.Dataset(data, axes).to_netcdf(engine="scipy")
                archive.writestr(f"data_stream-oper_stepType-{kind}.nc", bytes(content))

    manual = (Path(__file__).parents[1] / "docs/era5.md").read_text("utf-8")
    code = "".join(re.findall(r"```python\n(.*?)```", manual.partition("## Requesting")[2], re.DOTALL))
    monkeypatch.setitem(
        sys.modules, "cdsapi", SimpleNamespace(Client=lambda: SimpleNamespace(retrieve=retrieve))
    )
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    assert len(costs) == 8 and max(costs) < 121_000 < sum(costs[:4])
    assert names["era5"]["time"].tolist() == list(
        pd.date_range("2023", "2024-12-31 23:00", freq="h", tz="UTC")
    )
    again = wl.read_era5([*names["files"][1::-1], names["files"][0]], latitude=48.45, longitude=5.59)
    assert len(again) == 24 * 181 and (again[SPEED] == 5).all() and len(again.attrs["notes"]) == 2


@pytest.mark.parametrize(("hours", "kind"), [(1, "monthly means, not"), (4, "monthly means by hour of day")])
def test_monthly_means_are_named(save, hours, kind):
    months = [point(f"2020-0{month}-01").isel(valid_time=slice(hours)) for month in (1, 2, 3)]
    together = save(xr.concat(months, "valid_time"))
    for files in (together, [save(month) for month in months]):
        (note,) = wl.read_era5(files).attrs["notes"]
        assert kind in note and "too low" in note
    with pytest.raises(wl.DataError, match="Leave out the means"):
        wl.read_era5([together, save(point("2021-01-02"))])
    months[0]["u100"].attrs["GRIB_stepType"] = "avgua"
    assert "marked as an average" in wl.read_era5(save(months[0])).attrs["notes"][0]
