"""Run by an interpreter that has res-wind-up: print its uplift and standard error, in per cent."""

import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from wind_up.combine_results import combine_results
from wind_up.interface import AssessmentInputs
from wind_up.main_analysis import run_wind_up_analysis
from wind_up.models import PlotConfig, WindUpConfig
from wind_up.reanalysis_data import ReanalysisDataset

matplotlib.use("Agg")
folder, test, design = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
scada, layout, era5 = (pd.read_parquet(folder / f"{name}.parquet") for name in ("scada", "layout", "era5"))
scada["time"], era5["time"] = scada["time"].dt.as_unit("ns"), era5["time"].dt.as_unit("ns")
scada = scada.drop_duplicates(["turbine", "time"]).set_index("time").rename_axis("TimeStamp_StartFormat")
on = scada.loc[scada["turbine"] == test, "treated"]
first, last, change, step = on.index[0], on.index[-1], on.idxmax(), pd.Timedelta("10min")

# The record has no rotor speed, deviations or stop counter. Stand-ins let its filters pass.
power = scada["power_kw"]
scada["wind_speed_ms"] = scada["wind_speed_ms"].clip(lower=0.01)  # its speed bins leave out an exact zero
table = pd.DataFrame(
    {"TurbineName": scada["turbine"], "ActivePowerMean": power, "WindSpeedMean": scada["wind_speed_ms"]}
    | {"PitchAngleMean": scada["pitch_deg"], "AmbientTemp": scada["temperature_c"]}
    | {"YawAngleMean": scada["nacelle_direction_deg"], "ActivePowerSD": 0.1 * power.abs()}
    | {"WindSpeedSD": 0.1 * scada["wind_speed_ms"], "GenRpmMean": 1000 + 0.39 * power.clip(0, 2050)}
    | {"ShutdownDuration": 600.0 * ((power <= 0) & (scada["wind_speed_ms"] > 5))}
)
kind = {"turbine_type": "MM82", "rotor_diameter_m": 82, "rated_power_kw": 2050}
kind |= {"normal_operation_pitch_range": (-10, 35), "normal_operation_genrpm_range": (0, 2000)}
turbines = [{"name": name, "turbine_type": kind} for name in layout["turbine"]]
if design == "toggle":
    toggle = {"toggle_file_per_turbine": False, "toggle_filename": "none", "pairing_filter_method": "none"}
    toggle |= {"detrend_data_selection": "use_toggle_off_data", "toggle_change_settling_filter_seconds": 0}
    plan, change, baseline_end = {"toggle": toggle}, first, last
else:
    periods = {"pre_first": first, "pre_last": change - step, "post_first": change, "post_last": last}
    plan = {"prepost": {f"{name}_dt_utc_start": time for name, time in periods.items()}}
    plan, baseline_end = plan | {"years_offset_for_pre_period": 1}, change - step
times = {"upgrade_first": change, "analysis_first": first, "analysis_last": last, "lt_first": first}
times |= {"lt_last": last, "detrend_first": first, "detrend_last": baseline_end}
config = WindUpConfig(
    assessment_name="benchmark",
    out_dir=folder,
    asset={"name": "La Haute Borne", "wtgs": turbines},
    test_wtgs=[one for one in turbines if one["name"] == test],
    ref_wtgs=[one for one in turbines if one["name"] != test],
    ignore_turbine_anemometer_data=True,
    clip_rated_power_pp=False,
    use_lt_distribution=False,
    optimize_northing_corrections=True,
    missing_scada_data_fields=["YawAngleMin", "YawAngleMax"],
    years_for_lt_distribution=1,
    years_for_detrend=1,
    ws_bin_width=1,
    bootstrap_runs_override=50,
    **{f"{name}_dt_utc_start": time for name, time in times.items()},
    **plan,
)
places = {"Name": layout["turbine"], "Latitude": layout["latitude_deg"], "Longitude": layout["longitude_deg"]}
u, v = (era5.set_index("time")[f"{name}_100m_ms"].astype(float) for name in "uv")
weather = pd.DataFrame(
    {"wind_speed_100m": np.hypot(u, v), "wind_direction_100m": np.degrees(np.arctan2(-u, -v)) % 360}
)
inputs = AssessmentInputs.from_cfg(
    config,
    PlotConfig(save_plots=False, skip_per_turbine_plots=True, plots_dir=folder),
    scada_df=table,
    metadata_df=pd.DataFrame(places).assign(TimeZone="UTC", TimeSpanMinutes=10, TimeFormat="Start"),
    toggle_df=pd.DataFrame({"toggle_on": on, "toggle_off": ~on}) if design == "toggle" else None,
    reanalysis_datasets=[ReanalysisDataset(id="ERA5", data=weather)],
)
result = combine_results(run_wind_up_analysis(inputs)).set_index("test_wtg").loc[test]
print(100 * result["p50_uplift"], 100 * result["sigma"])
