"""GEFCom2014's wind track: ten farms, 99 quantiles, each month of 2013's first half from all before it."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import print_table, show_time

LEVELS = np.arange(1, 100) / 100
PUBLISHED = {
    "the winner, kPower": [0.03562, 0.04080, 0.03888, 0.03069, 0.03889, 0.03190],
    "the organisers' benchmark": [0.07536, 0.07389, 0.08195, 0.07897, 0.08425, 0.07694],
}


def climatology(past: pd.DataFrame, month: pd.DataFrame) -> np.ndarray:
    """Each farm's past quantiles. This is the organisers' benchmark, so it tests the scoring."""
    return past.groupby("site")["power"].quantile(LEVELS).unstack().loc[month["site"]].to_numpy()


def run() -> None:
    """Print the tables."""
    if not (folder := os.environ.get("WINDLAB_REFERENCE_DATA")):
        print("WINDLAB_REFERENCE_DATA is not set, so the forecasts are left out.")
        return
    data = pd.read_parquet(Path(folder, "gefcom2014_wind.parquet"))
    number = (data["time"] - pd.Timedelta("1h")).dt.strftime("%Y-%m")  # a month runs from 01:00 to 00:00
    names, seconds, results = sorted(set(number[number >= "2013"])), [], {}
    for name in names:
        past, month = data[number < name], data[number == name]
        weather, start = month.drop(columns="power"), time.process_time()
        model = wl.PowerForecaster(LEVELS, progress=False).fit(past.drop(columns="power"), past["power"])
        forecasts = {"`PowerForecaster`": model.predict(weather)}
        seconds.append(time.process_time() - start)
        days = weather.groupby((weather["time"] - pd.Timedelta("1h")).dt.day)
        by_day = pd.concat(pd.DataFrame(model.predict(day), day.index) for _, day in days)
        forecasts["the same, shown one day at a time"] = by_day.loc[month.index]
        forecasts["climatology"] = climatology(past, month)
        for method, forecast in forecasts.items():
            results.setdefault(method, []).append(pd.DataFrame(np.asarray(forecast), month.index))
    losses = {
        method: [wl.score_forecast(data["power"][part.index], part, LEVELS).pinball for part in parts]
        for method, parts in results.items()
    }
    rows = (
        [method, *(f"{loss:.5f}" for loss in [*own, np.mean(own)])]
        for method, own in (losses | PUBLISHED).items()
    )
    print_table("Pinball loss", ["Method", *names, "Mean"], rows)
    whole = pd.concat(results["`PowerForecaster`"])
    power, deciles = data["power"][whole.index].dropna(), whole.dropna().iloc[:, 9::10]
    shares = {
        "ties shared": wl.score_forecast(data["power"][whole.index], whole, LEVELS).reliability.iloc[9::10],
        "at or below": deciles.loc[power.index].ge(power, axis=0).mean(),
    }
    rows = ([name, *(f"{100 * share:.1f}" for share in own)] for name, own in shares.items())
    print_table("Outcomes below each decile, %", ["Counted", *map(str, range(10, 100, 10))], rows)
    print(f"\nProcessor time for a month: {show_time(min(seconds))} to {show_time(max(seconds))}.")
