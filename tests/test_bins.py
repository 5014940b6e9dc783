import re

import numpy as np
import pytest

import windlab as wl


def test_the_14_pcwg_points(reference):
    scada = wl.read_scada(reference / "pcwg/dataset1_with_power.dat", na_values=-99.99)
    shear = np.log(scada["Mast - 89.1m Wind Speed Mean"] / scada["Mast - 40.0m Wind Speed Mean"]) / np.log(
        89.1 / 40
    )
    turbulence = scada["Mast - 96.0m Turbulence Intensity"]
    rows = scada[(scada["power_kw"] > 0) & turbulence.between(0.10, 0.14) & shear.between(0.15, 0.25)]
    speed = wl.normalize_wind_speed(rows["wind_speed_ms"], rows["air_density_kg_m3"])
    table = wl.BinnedCurve(width_ms=1, min_count=10).fit(speed, rows["power_kw"]).table_

    benchmark = (reference / "pcwg/Benchmark.xml").read_text()
    points = np.array(re.findall(r"get_level\(([\d.]+)\)</Field>\s*<Value>([\d.]+)", benchmark), dtype=float)
    assert len(points) == len(table) == 14
    np.testing.assert_allclose(table["wind_speed_ms"], points[:, 0], rtol=0, atol=1e-4)
    np.testing.assert_allclose(table["power_kw"], points[:, 1], rtol=0, atol=0.01)


def test_bins_are_centred_and_nothing_is_lost():
    speed = [7.75, 8, 8.2499, 8.25, 9999, np.nan]
    curve = wl.BinnedCurve().fit(speed, [1, 2, 3, 4, 5, 6])
    assert curve.counts_.to_dict() == {8: 3, 8.5: 1, 9999: 1} and curve.n_missing_ == 1
    assert curve.table_["uncertainty_kw"].item() == pytest.approx(1 / np.sqrt(3))
    assert list(wl.BinnedCurve(0.1, 1).fit([0.15, 0.35, 0.95], [1, 2, 3]).counts_.index) == [0.2, 0.4, 1.0]


def test_stall_and_pitch_normalisation_agree_on_a_cubic_curve():
    speed, density = np.array([5.0, 7, 9]), np.array([1.0, 1.1, 1.3])
    power = density * speed**3
    np.testing.assert_allclose(power, 1.225 * wl.normalize_wind_speed(speed, density) ** 3)
    np.testing.assert_allclose(wl.normalize_power(power, density), 1.225 * speed**3)


@pytest.mark.parametrize("top_ms", [15, 25, 40])
def test_energy_of_a_constant_power_stops_at_cut_out(top_ms):
    speed = np.linspace(0, top_ms, 4000)
    aep = wl.annual_energy(wl.BinnedCurve().fit(speed, np.full(4000, 1000)), 11, cut_out_ms=20).iloc[0]
    assert aep["extrapolated_mwh"] == pytest.approx(
        8760 * (1 - np.exp(-np.pi / 4 * (20 / 11) ** 2)), rel=1e-4
    )
    assert aep["complete"] == (top_ms > 15)


def test_the_uncertainty_of_aep_is_its_spread_over_repeats():
    rng, turbine = np.random.default_rng(0), wl.datasets.turbine("V80")
    speed = np.repeat(np.arange(3, 20, 0.5), 30)
    curves = [wl.BinnedCurve().fit(speed, rng.normal(turbine.power_kw(speed), 80)) for _ in range(200)]
    results = np.array(
        [wl.annual_energy(curve, 7).iloc[0][["measured_mwh", "uncertainty_mwh"]] for curve in curves], float
    )
    assert results[:, 0].std() == pytest.approx(results[:, 1].mean(), rel=0.15)


def test_completeness():
    turbine = wl.datasets.turbine("V80")  # 85% of rated at 11.19 m/s

    def judge(speed, interval="10min"):
        return wl.completeness(wl.BinnedCurve().fit(speed, turbine.power_kw(speed)), turbine, interval)

    speed = np.repeat(np.arange(3, 17.5, 0.5), 40)
    assert judge(speed).complete and judge(speed).needed_up_to_ms == pytest.approx(1.5 * 11.19, abs=0.01)
    assert judge(speed[speed != 9]).short_bins_ms == (9,)
    assert not judge(speed, "1min").complete
    assert judge(speed[speed < 10], "1h").needed_up_to_ms is None


def test_swapped_axes_give_no_energy_figure(year):
    with pytest.raises(wl.DataError, match="swapped"):
        wl.annual_energy(wl.BinnedCurve().fit(year["power_kw"], year["wind_speed_ms"]))
