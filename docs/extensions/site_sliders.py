"""Put what docs/frames.py kept into the lessons' pages: working sliders, and descriptions of the figures."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import jinja2
from site_notebooks import ROOT
from sphinx.application import Sphinx
from sphinx.util import logging

# The frames lie on top of each other, so the page keeps the height of the tallest and never jumps.
SLIDERS = jinja2.Template(
    """<div class="sliders" role="group" aria-label="{{ 'Animation' if plays else 'Figure with sliders' }}">
<div class="controls" style="--longest: {{ longest }}">
{% for control in controls %}{% set frames = control.stops | map(attribute="frame") | list %}
<label><code>{{ control.name }}</code>
<input type="range" max="{{ frames | length - 1 }}" value="{{ frames.index(0) }}" autocomplete="off"
 aria-label="{{ control.name }}" data-stops="{{ control.stops | tojson | forceescape }}">
<span class="value" aria-hidden="true">{{ control.stops[frames.index(0)].label }}</span></label>
{% endfor %}
{% if plays %}<button type="button">Play</button>{% endif %}
</div>
<div class="frames">
{% for frame in frames %}<div{% if loop.first %} class="shown"{% endif %}>
{% for picture in frame.pictures %}<img src="{{ picture.src }}" alt="{{ picture.alt }}" loading="lazy"
 width="{{ picture.width }}" height="{{ picture.height }}">{% endfor %}
{% if frame.printed %}<pre>{{ frame.printed }}</pre>{% endif %}
</div>{% endfor %}
</div>
<p class="note">These pictures were drawn in advance
{%- if controls | length > 1 %}, so moving one slider puts the others back{% endif %}.
In <a href="../docs/install.html">JupyterLab</a>
{% if controls | length > 1 %}the sliders move together, through all their values.
{% else %}the code runs as you move the slider.{% endif %}</p>
</div>""",
    autoescape=True,
    trim_blocks=True,
)


def sliders(recorded: dict[str, Any], site: Path, stem: str) -> dict[str, Any]:
    """A cell's output that shows these frames. Their pictures go into the site as files."""
    pictures = [picture for frame in recorded["frames"] for picture in frame["pictures"]]
    (site / "_frames").mkdir(parents=True, exist_ok=True)
    for number, picture in enumerate(pictures):
        picture["src"] = f"../_frames/{stem}-{number}.webp"
        (site / "_frames" / f"{stem}-{number}.webp").write_bytes(base64.b64decode(picture["webp"]))
    longest = max(len(stop["label"]) for control in recorded["controls"] for stop in control["stops"])
    html = SLIDERS.render(recorded, longest=longest)
    return {"output_type": "display_data", "metadata": {}, "data": {"text/html": html}}


def add_frames(app: Sphinx, docname: str, source: list[str]) -> None:
    """Change a lesson as Sphinx reads it."""
    if not (lesson := re.fullmatch(r"nbs/((\d\d)_\w+)", docname)):
        return
    path = ROOT / "build" / "frames" / f"{lesson[1]}.json"
    if not path.exists():
        logging.getLogger(__name__).warning("no frames: run `make docs`", location=docname)
        return
    notebook, kept = json.loads(source[0]), json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        found = kept.get(cell["id"], {})
        for recorded in found.get("sliders", []):
            cell["outputs"] = [sliders(recorded, Path(app.outdir), f"{lesson[2]}-{cell['id']}")]
        if found.get("alt"):
            cell["metadata"]["mystnb"] = {"image": {"alt": found["alt"]}}
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_frames, priority=600)  # after site_pages has reset the cells' metadata
    app.add_js_file("sliders.js", loading_method="defer")
