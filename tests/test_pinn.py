"""The physical model, the physics-informed network and the chain."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

import windlab as wl
from benchmarks import real2017
from benchmarks.pinn import SENSORS, failures
from windlab.prediction.pinn import PhysicsInformedNetwork

MM82, V236 = wl.datasets.turbine("MM82"), wl.datasets.turbine("V236")
SMALL = {"detector": wl.SensorDetector(n_components=4), "imputer": wl.MixtureImputer(4, n_mixtures=1)}
MODELS = {
    "formula": wl.PhysicalModel(V236),
    "network": PhysicsInformedNetwork(V236, epochs=5),
    "chain": wl.FaultTolerantRegressor(V236, **SMALL),
}


@pytest.fixture(scope="module")
def rows():
    farm = wl.simulate_farm(n_turbines=1, days=25, seed=3).query("fault == 'none' and power_kw > 0")
    return farm[["time", *real2017.OPERATING, "temperature_c", "generator_temperature_c", "power_kw"]]


@pytest.fixture(scope="module")
def fitted(rows):
    return {name: clone(model).fit(rows[:2000], rows["power_kw"][:2000]) for name, model in MODELS.items()}


def test_cp_has_its_published_peak_and_stays_physical():
    ratios = np.arange(0, 20, 0.01)
    cp = wl.power_coefficient(ratios)
    assert (ratios[cp.argmax()], cp.max()) == pytest.approx((8.1, 0.48), abs=1e-3)
    everywhere = wl.power_coefficient(np.r_[-5, ratios, 1e4, np.inf][:, None], np.arange(-5, 120))
    assert everywhere.min() == 0 and everywhere.max() < wl.physics.BETZ_LIMIT
    assert wl.power_coefficient(8.1, -1) == wl.power_coefficient(8.1, 0)
    assert wl.power_coefficient(pd.Series([8, np.nan], [4, 2])).isna().to_dict() == {4: False, 2: True}


def test_planted_constants_are_found_and_only_the_product_with_efficiency():
    rng = np.random.default_rng(0)
    speed, density = rng.uniform(4, 11, 500), rng.uniform(1.1, 1.3, 500)
    rpm, pitch = np.minimum(9 * speed * 60 / (np.pi * 82), 18), np.maximum(speed - 9, 0) - 1
    cp = 0.44 / 0.48 * wl.power_coefficient(rpm * np.pi * 82 / 60 / speed * 8.1 / 9, 0.7 * (pitch + 1))
    power = 0.97 * 0.96 * cp * 0.5 * density * np.pi * 41**2 * speed**3 / 1000 - 15
    x = pd.DataFrame(
        {"wind_speed_ms": speed, "rotor_speed_rpm": rpm, "pitch_deg": pitch, "air_density_kg_m3": density}
    )
    model, lossy = (wl.PhysicalModel(MM82, gearbox_efficiency=share).fit(x, power) for share in (0.97, 0.8))
    found = (model.peak_cp_, model.best_tip_speed_ratio_, model.pitch_effect_, model.fixed_loss_kw_)
    assert found == pytest.approx((0.44, 9, 0.7, 15), rel=0.01) and model.fine_pitch_deg_ == -1
    np.testing.assert_allclose(lossy.predict(x), model.predict(x), atol=0.1)
    assert wl.PhysicalModel(MM82).fit(x, 2 * power).peak_cp_ <= wl.physics.BETZ_LIMIT


@pytest.mark.parametrize("name", MODELS)
def test_estimator_contract(name, fitted, rows):
    model, test = fitted[name], rows[2000:].copy()
    predicted = model.predict(test)
    pd.testing.assert_frame_equal(test, rows[2000:])
    assert predicted.index.equals(test.index) and model.score(test, test["power_kw"]) > 0.95
    assert pickle.loads(pickle.dumps(model)).predict(test).equals(predicted)
    train = rows[:2000].assign(true_power_kw=rows["power_kw"], turbine="T01")
    again = make_pipeline(clone(model)).fit(train, train["power_kw"].tolist())
    assert again.predict(test.drop(columns="power_kw").iloc[:, ::-1]).equals(predicted)
    np.testing.assert_allclose(model.predict(test[:50]), predicted[:50])
    assert model.predict(test[:0]).empty
    assert model.predict(test[:2].assign(**dict.fromkeys(model.channels_, np.nan))).isna().all()
    assert model.predict(test[:2].assign(wind_speed_ms=[np.inf, -999])).isna().all() == (name != "chain")
    with pytest.raises(wl.DataError, match="no column pitch_deg"):
        model.predict(test.drop(columns="pitch_deg"))
    with pytest.raises(NotFittedError):
        clone(model).predict(test)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("formula", {"turbine": wl.Turbine(2050)}, "rotor_diameter_m"),
        ("formula", {"gearbox_efficiency": 97}, "gearbox_efficiency"),
        ("network", {"turbine": None}, "must be a Turbine"),
        ("network", {"physics_weight": -1}, "physics_weight"),
        ("network", {"dropout": 1}, "dropout"),
        ("chain", {"memory": 0}, "memory"),
    ],
)
def test_bad_settings(name, settings, cause, rows):
    with pytest.raises(wl.DataError, match=cause):
        clone(MODELS[name]).set_params(**settings).fit(rows, rows["power_kw"])


@pytest.mark.parametrize("name", MODELS)
def test_bad_data(name, rows):
    power = rows["power_kw"]
    for x, y, cause in [
        (rows, power[1:], "one power for each row"),
        (rows, power[::-1], "different orders"),
        (rows.assign(pitch_deg=np.nan), power, "leave out pitch_deg"),
    ]:
        with pytest.raises(wl.DataError, match=cause):
            clone(MODELS[name]).fit(x, y)


def test_the_physics_loss_teaches_winds_that_the_data_lack(rows):
    light, strong = rows.query("wind_speed_ms < 7"), rows.query("wind_speed_ms > 10")
    x = pd.concat([light, strong]).drop(columns="rotor_speed_rpm").assign(pitch_deg=0, constant=1.0)
    split = [(np.arange(len(light)), np.arange(len(light), len(x)))]
    search = GridSearchCV(
        MODELS["network"], {"physics_weight": [0, 0.1]}, cv=split, scoring="neg_mean_absolute_error"
    )
    plain, informed = -search.fit(x, x["power_kw"]).cv_results_["mean_test_score"]
    assert informed < 0.1 * V236.rated_power_kw and informed < plain / 2


def test_seed_and_dropout_matter(fitted, rows):
    for settings in ({"seed": 1}, {"dropout": 0}):
        other = clone(MODELS["network"]).set_params(**settings).fit(rows[:2000], rows["power_kw"][:2000])
        assert (
            other.loss_curve_[-1] < other.loss_curve_[0]
            and (other.loss_curve_ != fitted["network"].loss_curve_).all()
        )


def test_the_chain_takes_a_network_and_keeps_any_regressor_within_the_rules(rows):
    chain = clone(MODELS["chain"]).set_params(regressor=MODELS["network"])
    train, test = next(TimeSeriesSplit(2, test_size=500).split(rows))
    chain.fit(rows.iloc[train], rows["power_kw"].iloc[train])
    assert chain.score(rows.iloc[test].assign(wind_speed_ms=0), rows["power_kw"].iloc[test]) > 0.95
    chain.set_params(regressor=DummyRegressor(strategy="constant", constant=1e6)).fit(rows, rows["power_kw"])
    assert chain.constrain(rows.assign(wind_speed_ms=np.nan)).summary()["rows"]["C2"] == len(rows)


def test_suspicion_keeps_to_its_turbine_and_to_time_and_fades(fitted, rows):
    chain, sound = fitted["chain"], rows[2000:2500].assign(turbine="A")
    failed = sound.assign(turbine="B", wind_speed_ms=sound["wind_speed_ms"] + 30 * (np.arange(500) < 200))
    farm = pd.concat([sound, failed], ignore_index=True)
    doubted = chain.distrusted(farm.sample(frac=1, random_state=0)).sort_index().to_numpy()
    np.testing.assert_array_equal(doubted, np.vstack([chain.distrusted(sound), chain.distrusted(failed)]))
    assert doubted[500:700, 0].all() and doubted[800:, 0].mean() < 0.05 and doubted[:500].mean() < 0.05
    np.testing.assert_array_equal(
        chain.repair(farm).to_numpy()[~doubted], farm[chain.channels_].to_numpy()[~doubted]
    )


def test_the_chain_needs_no_extra():
    code = "import sys; from windlab import FaultTolerantRegressor, PhysicalModel"
    code += "; sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("turbine", real2017.TURBINES)
@pytest.mark.slow
def test_real_turbines_keep_their_score_with_a_failed_sensor(reference, turbine):
    train, test = real2017.split(turbine)
    chain = wl.FaultTolerantRegressor(MM82).fit(train[real2017.CHANNELS], train["power_kw"])
    for sensor in SENSORS.values():
        for kind, failed in failures(train, test, sensor).items():
            assert chain.score(failed, test["power_kw"]) >= 0.97, (sensor, kind)
