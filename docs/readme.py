"""Redraw the README's pictures and rewrite its badges from settings.ini. `make readme` runs this."""

import os
import re
import shutil
from configparser import ConfigParser
from pathlib import Path
from urllib.parse import urlparse

import matplotlib.pyplot as plt
from PIL import Image

import windlab as wl

ROOT = Path(__file__).parents[1]


def with_badges(readme: str, repository_url: str) -> str:
    """The README with the badges that the repository's address allows: none while it is empty."""
    badges = ""
    if url := repository_url.rstrip("/"):
        binder = f"https://mybinder.org/v2/gh{urlparse(url).path}/HEAD?labpath=nbs%2F00_tour.ipynb"
        badges = (
            f"[![Open the tour on Binder](https://mybinder.org/badge_logo.svg)]({binder})\n"
            f"[![MIT licence](https://img.shields.io/badge/licence-MIT-blue)]({url}/blob/HEAD/LICENSE)\n"
        )
    return re.sub(r"(?s)(?<=<!-- badges -->\n).*(?=<!-- /badges -->)", lambda _: badges, readme)


def draw_figure() -> None:
    """One turbine-year with its flags and its curve."""
    wl.plots.use_style()
    scada = wl.datasets.la_haute_borne("R80790", 2015)
    analysis = wl.analyze(scada, wl.datasets.turbine("MM82"))
    ax = plt.subplots(figsize=(8, 3.7))[1]
    wl.plots.flagged(
        scada, analysis.rows["reason"], "One real turbine-year: each row's verdict, and the curve", ax=ax
    )
    ax.plot(
        analysis.curves["wind_speed_ms"], analysis.curves["curve_kw"], color=wl.plots.INK, label="PowerCurve"
    )
    ax.legend(markerscale=2.4)
    plt.savefig(ROOT / "img" / "power_curve.png", dpi=110, metadata={"Software": None})


def photograph_report() -> None:
    """The first screen of the report on a simulated farm, as Chromium shows it."""
    from playwright.sync_api import sync_playwright

    faults = [
        wl.simulation.Fault("curtailment", "T02", start="2025-12-05", size=0.7),
        wl.simulation.Fault("power_change", "T05", start="2025-08-01", size=-0.05),
        wl.simulation.Fault("sensor_bias", "T03", start="2025-06-10", size=0.06),
    ]
    scada = wl.simulate_farm(6, turbine=wl.datasets.turbine("V80"), weibull_a_ms=8, faults=faults)
    html = wl.analyze(scada.filter(regex="^(?!true_|fault)"), price_per_mwh=80).to_html()
    path = ROOT / "img" / "report.png"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("WINDLAB_BROWSER") or shutil.which("chromium")
        )
        page = browser.new_page(viewport={"width": 880, "height": 900}, device_scale_factor=1.5)
        page.set_content(html)
        bottom = page.locator("#actions .taught").evaluate("line => line.getBoundingClientRect().top")
        page.screenshot(path=path, clip={"x": 0, "y": 0, "width": 880, "height": bottom + 1})
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    path = ROOT / "README.md"
    path.write_text(with_badges(path.read_text("utf-8"), settings["project"]["repository_url"]), "utf-8")
    draw_figure()
    photograph_report()
