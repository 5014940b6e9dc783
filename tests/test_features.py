"""Features: their values against plain look-ups by time, and that none of them can see the future."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab as wl

START = pd.Timestamp("2024-02-28 22:00", tz="UTC")
RANGES = {
    "wind_speed_ms": (0, 30),
    "power_kw": (-20, 2000),
    "wind_direction_deg": (0, 360),
    "temperature_c": (-10, 30),
    "pressure_hpa": (950, 1050),
    "humidity_pct": (20, 100),
}
LAGS = [f"power_lag{k}_kw" for k in range(1, 7)]


def table(minutes, turbine="A", seed=0, spoiled=0.0):
    rng = np.random.default_rng(seed)
    values = pd.DataFrame({name: rng.uniform(*span, len(minutes)) for name, span in RANGES.items()})
    values = values.mask(
        rng.random(values.shape) < spoiled, rng.choice([np.nan, np.inf, -9999], values.shape)
    )
    with np.errstate(invalid="ignore"):  # pandas 3.0.0 warns of a NaN
        return values.assign(time=START + pd.to_timedelta(np.asarray(minutes, float), "min"), turbine=turbine)


@st.composite
def farms(draw, steps=(10, 10, 10, 1, 60, 0, 3, 20)):
    """Up to two turbines, shuffled, with runs of any step, repeated stamps and bad values."""
    runs = st.lists(st.tuples(st.sampled_from(steps), st.integers(1, 14)), min_size=1, max_size=5)
    seed, spoiled = draw(st.integers(0, 999)), draw(st.sampled_from([0, 0.02]))
    parts = [
        table(np.cumsum(np.repeat(*np.transpose(draw(runs)))), name, seed + ord(name), spoiled)
        for name in draw(st.sampled_from(["A", "AB"]))
    ]
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=seed)


@settings(max_examples=settings().max_examples // 2)
@given(farms(), farms(), st.data())
def test_changing_the_future_never_changes_a_past_row(scada, other, data):
    now = scada["time"].iloc[data.draw(st.integers(0, len(scada) - 1))]
    past = scada[scada["time"] <= now]
    future = other.assign(time=other["time"] + (now - START) + pd.Timedelta("1s")).set_axis(
        other.index + 1000
    )
    whole_columns = wl.scada.mask_impossible(past).notna().any().all()  # an empty one would be ruled out
    keep = not whole_columns or data.draw(st.booleans())
    alone = wl.make_features(past, keep_incomplete=keep)
    for longer in (scada, pd.concat([future, past])):
        features = wl.make_features(longer, keep_incomplete=keep)
        pd.testing.assert_frame_equal(features[features.index.isin(past.index)], alone, check_exact=True)


@settings(max_examples=settings().max_examples // 3)
@given(farms(steps=(10, 10, 10, 0, 20, 70)))
def test_rows_and_values_agree_with_a_look_up_by_time(scada):
    features = wl.make_features(scada, interval="10min")
    rows = wl.scada.mask_impossible(scada).drop_duplicates(["turbine", "time"])
    known = {(row.turbine, row.time): row for row in rows.itertuples()}
    expected = {}
    for row in known.values():
        back = [known.get((row.turbine, row.time - pd.Timedelta(minutes=10 * k))) for k in range(7)]
        if None not in back:
            speeds = np.array([earlier.wind_speed_ms for earlier in back[:6]])
            turn = np.exp(1j * np.radians(row.wind_direction_deg - back[1].wind_direction_deg))
            expected[row.Index] = {
                "wind_speed_mean_1h_ms": speeds.mean(),
                "wind_speed_std_1h_ms": speeds.std(ddof=1),
                "wind_variability_1h": speeds.std(ddof=1) / speeds.mean(),
                "wind_direction_change_deg": abs(np.angle(turn, deg=True)),
                "air_density_kg_m3": wl.physics.air_density_kg_m3(
                    row.temperature_c, row.pressure_hpa, row.humidity_pct
                ),
                **{name: earlier.power_kw for name, earlier in zip(LAGS, back[1:], strict=True)},
            }
    expected = pd.DataFrame(expected).T.dropna()
    assert list(features.index) == list(expected.index)
    np.testing.assert_allclose(features[expected.columns].to_numpy(), expected.to_numpy(float), atol=1e-7)
    assert len(features) + sum(features.attrs["dropped"].values()) == len(scada)


def test_a_row_does_not_read_its_own_power_or_another_turbine():
    scada = pd.concat([table(range(0, 200, 10)), table(range(200, 260), "B")], ignore_index=True)
    before = wl.make_features(scada, keep_incomplete=True)
    scada.loc[19:, "power_kw"] = 1
    pd.testing.assert_frame_equal(wl.make_features(scada[:20], keep_incomplete=True), before[:20])
    assert before.loc[20, LAGS].isna().all()


def test_every_dropped_row_is_counted_and_the_input_is_untouched():
    scada = table([*range(0, 100, 10), 90, *range(200, 300, 10), np.nan]).set_axis(["x"] * 22)
    scada.iloc[20, 0] = np.inf
    untouched = scada.copy()
    features = wl.make_features(scada)
    assert json.loads(json.dumps(features.attrs)) == {
        "dropped": {"no_time": 1, "duplicate": 1, "short_history": 12, "missing_value": 1},
        "ruled_out": {},
        "intervals_s": [600],
    }
    assert (
        type(features) is pd.DataFrame and features.shape == (7, 20) and np.isfinite(features).all(axis=None)
    )
    kept = wl.make_features(scada, keep_incomplete=True)
    assert kept.index.equals(scada.index) and not any(kept.attrs["dropped"].values())
    pd.testing.assert_frame_equal(kept.dropna(), features)
    pd.testing.assert_frame_equal(scada, untouched)
    assert not scada.attrs


@pytest.mark.parametrize(("minutes", "window"), [(1, 60), (10, 6), (15, 4), (30, 2), (60, 2), (1440, 2)])
def test_other_steps(minutes, window):
    scada = table(minutes * np.arange(80))
    features = wl.make_features(scada)
    assert features.attrs["intervals_s"] == [60 * minutes] and len(features) == 80 - max(6, window - 1)
    assert features["power_lag6_kw"][79] == scada["power_kw"][73]
    assert features["wind_speed_mean_1h_ms"][79] == pytest.approx(scada["wind_speed_ms"][-window:].mean())


def test_stamps_that_wobble_or_stray():
    wobble = np.random.default_rng(0).uniform(-0.05, 0.05, 50)
    assert len(wl.make_features(table(10 * np.arange(50) + wobble))) == 44
    assert len(wl.make_features(table([*range(0, 500, 10), 203]))) == 44 - 6
    every_other_row_lost = table([*range(0, 100, 10), *range(110, 400, 20)])
    assert list(wl.make_features(every_other_row_lost).index) == [6, 7, 8, 9]


@pytest.mark.parametrize("year", ["0001", "2999"])
def test_a_wild_stamp_costs_one_row(year):
    scada = table(range(0, 200, 10))
    scada["time"] = scada["time"].dt.as_unit("us")
    scada.loc[19, "time"] = pd.Timestamp(f"{year}-01-01", tz="UTC")
    pd.testing.assert_frame_equal(wl.make_features(scada), wl.make_features(scada[:19]))


@pytest.mark.parametrize("rows", [0, 1])
def test_tiny_tables(rows):
    scada = table([0])[:rows]
    assert wl.make_features(scada).shape == (0, 20)
    assert wl.make_features(scada, keep_incomplete=True).shape == (rows, 20)


def test_missing_columns_rule_features_out():
    scada = table(range(0, 100, 10))
    bare = wl.make_features(scada[["time", "wind_speed_ms"]])
    assert bare.shape == (5, 8)
    assert {*bare.columns, *bare.attrs["ruled_out"]} == set(wl.make_features(scada).columns)
    assert "power_kw" in bare.attrs["ruled_out"]["power_lag1_kw"]
    empty = wl.make_features(scada.assign(humidity_pct=None))
    assert list(empty.attrs["ruled_out"]) == ["humidity_pct"] and len(empty) == 4
    assert not wl.make_features(scada, lags=0).filter(like="power").size


@pytest.mark.parametrize("keyword", ["hub_elevation_m", "elevation_m"])
def test_density_from_the_standard_atmosphere(keyword):
    scada = table([0]).drop(columns=["pressure_hpa", "humidity_pct"]).assign(temperature_c=8.5)
    assert "hub_elevation_m" in wl.make_features(scada).attrs["ruled_out"]["air_density_kg_m3"]
    density = wl.make_features(scada, keep_incomplete=True, **{keyword: 1000})["air_density_kg_m3"]
    assert density.item() == pytest.approx(1.1117, abs=2e-4)
    measured = wl.make_features(scada.assign(air_density_kg_m3=1.3), keep_incomplete=True, **{keyword: 1000})
    assert measured["air_density_kg_m3"].item() == 1.3


def test_circles():
    time = pd.to_datetime(["1971-01-01 00:00", "2024-07-02 00:00", "2100-01-01 00:00", "2024-05-05 06:00"])
    scada = table(range(4)).assign(time=time, wind_direction_deg=[210, 30, 120, 270])
    features = wl.make_features(scada, keep_incomplete=True)
    np.testing.assert_allclose(features["axis_cos"], [1, -1, 0, 0.5], atol=1e-12)
    np.testing.assert_allclose(
        features[["season_sin", "season_cos"]][:3], [[0, 1], [0, -1], [0, 1]], atol=1e-12
    )
    np.testing.assert_allclose(features[["hour_sin", "hour_cos"]][2:], [[0, 1], [1, 0]], atol=1e-12)
    local = scada.assign(time=time.tz_localize("UTC").tz_convert("Asia/Tokyo"))
    pd.testing.assert_frame_equal(wl.make_features(local, keep_incomplete=True), features)


def test_a_dead_calm_keeps_its_rows():
    scada = table(range(0, 300, 10))
    scada.loc[10:, "wind_speed_ms"] = 0
    assert (wl.make_features(scada).loc[15:29, "wind_variability_1h"] == 0).sum() == 15


@pytest.mark.parametrize(
    ("change", "settings", "cause"),
    [
        (lambda scada: scada.drop(columns="time"), {}, "no column time"),
        (lambda scada: scada.astype({"time": str}), {}, "not dates"),
        (lambda scada: scada.assign(power_kw="high"), {}, "power_kw"),
        (lambda scada: scada.to_numpy(), {}, "DataFrame"),
        (pd.DataFrame, {"lags": -1}, "lags"),
        (pd.DataFrame, {"lags": 10**9}, "lags"),
        (pd.DataFrame, {"interval": "soon"}, "length of time"),
        (pd.DataFrame, {"farm_axis_deg": np.nan}, "farm_axis_deg"),
        (pd.DataFrame, {"elevation_m": 1e5}, "elevation_m"),
        (pd.DataFrame, {"hub_elevation_m": 1e5}, "hub_elevation_m"),
        (pd.DataFrame, {"hub_elevation_m": 0, "elevation_m": 0}, "hub_elevation_m alone"),
    ],
)
def test_bad_input(change, settings, cause):
    with pytest.raises(wl.DataError, match=cause):
        wl.make_features(change(table([0, 10])), **settings)
