"""One record, written down in another way, gives the same answer from every method of SCADA."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import windlab as wl

V80 = wl.datasets.turbine("V80")
KEYS = ["turbine", "time"]
FEW = settings(max_examples=settings().max_examples // 50, phases=[Phase.generate])


@pytest.fixture(scope="module")
def farm():
    return wl.simulate_farm(2, 12, seed=5, turbine=V80, weibull_a_ms=8).loc[:, :"status"]


@pytest.fixture(scope="module")
def twin(farm):
    return wl.DigitalTwin(V80).fit(farm)


def by_row(scada, values):
    """A result with a value for each row, by turbine and stamp, taking a repeated stamp's first."""
    time = pd.to_datetime(scada["time"], utc=True)
    table = pd.DataFrame(values).set_axis(pd.MultiIndex.from_arrays([scada["turbine"], time]))
    return table[~table.index.duplicated()].sort_index()


def report(scada):
    summary = wl.analyze(scada[scada["turbine"] == "T01"], V80).summary
    own = summary["turbines"][0]
    figures = {
        name: own[name] for name in ("energy_mwh", "mean_wind_speed_ms", "coverage", "reference_ratio")
    }
    hours = sum(sector["hours"] for sector in summary["directions"]["rose"])
    return pd.Series(
        figures | {"aep": own["aep"][3]["measured_mwh"], "rose": hours, **own["losses"], "months": 0}
    )


def mast(scada):
    return scada[scada["turbine"] == "T02"]


METHODS = {
    "resample": lambda s, _: wl.scada.resample(s, "1h").set_index(KEYS)[["power_kw", "wind_direction_deg"]],
    "find_gaps": lambda s, _: wl.scada.find_gaps(s[s["power_kw"] > 0]).set_index("start")["intervals"],
    "clean": lambda s, _: by_row(s, wl.clean(s, V80).flags),
    "quality_filters": lambda s, _: by_row(s, wl.quality_filters(s, V80).flags),
    "sigma_rule": lambda s, _: by_row(s, wl.cleaning.sigma_rule(s, V80).flags),
    "task19_icing": lambda s, _: by_row(s, wl.cleaning.task19_icing(s, V80, min_count=5).flags),
    "normal_operation": lambda s, _: by_row(s, wl.normal_operation(s, V80)),
    "sector_performance": lambda s, _: wl.cleaning.sector_performance(s, V80, reference="neighbors"),
    "north_offset": lambda s, _: wl.cleaning.north_offset(s, mast(s)),
    "yaw_misalignment": lambda s, _: wl.cleaning.yaw_misalignment(s, V80),
    "make_features": lambda s, _: by_row(s, wl.make_features(s, keep_incomplete=True)),
    "twin.fit": lambda s, _: by_row(mast(s), wl.DigitalTwin(V80).fit(mast(s)).predict(mast(s))),
    "twin.predict": lambda s, twin: by_row(s, twin.predict(s)),
    "lost_energy": lambda s, twin: wl.lost_energy(s, twin).summary(),
    "analyze": lambda s, _: report(s),
}


@st.composite
def rewritings(draw):
    """Shuffle the rows, repeat a stretch, change the zone and blank a column that no method reads."""
    seed, start, length = draw(st.integers(1, 99)), draw(st.integers(0, 3000)), draw(st.integers(200, 1500))
    zone = draw(st.sampled_from(["Asia/Kathmandu", "America/St_Johns", None]))

    def rewrite(scada):
        scada = pd.concat([scada, scada[start : start + length]]).sample(frac=1, random_state=seed)
        return scada.assign(time=scada["time"].dt.tz_convert(zone), gearbox_oil_pressure_bar=np.nan)

    return rewrite


@pytest.mark.parametrize("name", METHODS)
def test_order_repeats_zone_and_a_spare_column_change_nothing(farm, twin, name):
    expected = pd.DataFrame(METHODS[name](farm, twin))
    assert expected.notna().to_numpy().any()

    @FEW
    @given(rewritings())
    def check(rewrite):
        pd.testing.assert_frame_equal(pd.DataFrame(METHODS[name](rewrite(farm), twin)), expected, rtol=1e-6)

    check()


def split(scada, parts):
    """Each ten-minute row as `parts` equal ones."""
    step = pd.Timedelta("10min") / parts
    return pd.concat(scada.assign(time=scada["time"] + part * step) for part in range(parts))


@FEW
@given(parts=st.sampled_from([2, 5, 10]), start=st.integers(0, 1000), length=st.integers(100, 700))
def test_splitting_a_stretch_into_finer_rows_changes_no_total(farm, twin, parts, start, length):
    own = farm[farm["turbine"] == "T01"]
    finer = pd.concat([own[:start], split(own[start : start + length], parts), own[start + length :]])
    pd.testing.assert_frame_equal(METHODS["resample"](finer, twin), METHODS["resample"](own, twin))
    assert wl.scada.find_gaps(finer).empty
    (facts,) = wl.analyze(finer, V80).summary["turbines"]
    assert facts["energy_mwh"] == pytest.approx(own["power_kw"].sum() / 6000)
    assert facts["losses"]["produced_mwh"] == pytest.approx(facts["energy_mwh"])
    assert facts["mean_wind_speed_ms"] == pytest.approx(own["wind_speed_ms"].mean())
    assert facts["coverage"] == 1 and "The rows differ in length" in " ".join(facts["assumptions"])
