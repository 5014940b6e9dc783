"""What holds in every part of the package: where its names are, and what its arguments mean."""

import importlib
import inspect
import pkgutil

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import windlab as wl

V80 = wl.datasets.turbine("V80")
CHANNELS = ["wind_speed_ms", "pitch_deg", "rotor_speed_rpm"]


@pytest.fixture(scope="module")
def farm():
    return wl.simulate_farm(1, 10, turbine=V80)


@pytest.mark.parametrize(
    "name",
    [
        found.name
        for found in pkgutil.iter_modules(wl.__path__)
        if found.ispkg and found.name not in ("cli", "_nbdev")
    ],
)
def test_a_sub_package_offers_every_public_name_of_its_modules(name):
    package = getattr(wl, name)
    assert name in wl.__all__ and package.__all__
    for found in pkgutil.iter_modules(package.__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{package.__name__}.{found.name}")
            for public in module.__all__:
                assert getattr(package, public) is getattr(module, public)


def takes_a_table_and_a_turbine(name):
    value = getattr(wl, name)
    return inspect.isfunction(value) and list(inspect.signature(value).parameters)[:2] == ["scada", "turbine"]


@pytest.mark.parametrize("name", [name for name in wl.__all__ if takes_a_table_and_a_turbine(name)])
def test_a_turbine_that_is_none_is_refused(name, farm):
    needs = {"test": "T01", "treated": "2025-01-05"} if name == "measure_uplift" else {}
    for wrong in ["V80"] if name == "analyze" else ["V80", None]:
        with pytest.raises(wl.DataError, match="must be a Turbine"):
            getattr(wl, name)(farm, wrong, **needs)


def test_completeness_refuses_a_bare_rating(farm):
    with pytest.raises(wl.DataError, match="must be a Turbine"):
        wl.completeness(wl.BinnedCurve().fit(farm["wind_speed_ms"], farm["power_kw"]), 2000)


@pytest.mark.parametrize(
    "model", [wl.DigitalTwin(V80), wl.SensorDetector(), wl.FaultTolerantRegressor(V80)], ids=type
)
def test_a_seed_is_any_whole_number_from_zero(model, farm):
    x, y = (farm, None) if isinstance(model, wl.DigitalTwin) else (farm[CHANNELS], farm["power_kw"])
    small, large = (clone(model).set_params(seed=seed).fit(x, y).predict(x) for seed in (7, 2**32 + 7))
    pd.testing.assert_series_equal(small, large)
    with pytest.raises(wl.DataError, match="seed"):
        clone(model).set_params(seed=-1).fit(x, y)


def test_channels_are_ranked_with_a_large_seed(farm):
    ranking = wl.rank_channels(farm[["wind_speed_ms", "humidity_pct", "power_kw"]], seed=2**40)
    assert ranking.index.tolist() == ["wind_speed_ms", "humidity_pct"]


def test_a_layout_without_names_takes_the_simulators():
    layout = wl.wind.local_layout(pd.DataFrame({"x_m": 500.0 * np.arange(100), "y_m": 0}))
    names = wl.simulate_farm(100, 0.1)["turbine"].unique().tolist()
    assert layout["turbine"].tolist() == names == sorted(names)


def test_reasons_in_another_order_are_not_drawn_on_the_wrong_rows(farm):
    with pytest.raises(wl.DataError, match="different orders"):
        wl.plots.flagged(farm.sort_values("wind_speed_ms"), farm["fault"])
