"""Redraw the README's figure and rewrite its badges from settings.ini. `make readme` runs this."""

import re
from configparser import ConfigParser
from pathlib import Path
from urllib.parse import urlparse

import matplotlib.pyplot as plt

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


if __name__ == "__main__":
    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    path = ROOT / "README.md"
    path.write_text(with_badges(path.read_text("utf-8"), settings["project"]["repository_url"]), "utf-8")
    draw_figure()
