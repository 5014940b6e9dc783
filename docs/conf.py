"""Sphinx settings. The source folder is the repository's root, so links work both there and on the site."""

import html
import json
import re
from configparser import ConfigParser
from pathlib import Path

import ziamath
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

settings = ConfigParser(interpolation=None)
settings.read(Path(__file__).parents[1] / "settings.ini", encoding="utf-8")
repository_url = settings["project"]["repository_url"].rstrip("/")

project = html_title = "windlab"
author = "the windlab developers"
copyright = f"2026, {author}"
release = settings["project"]["version"]

extensions = ["myst_nb", "sphinx.ext.autodoc"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "nbs/*.ipynb", "nbs/toolbox/*.ipynb", "data/*.md"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_ipywidgets_js: dict[str, str] = {}
nb_merge_streams = True
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme = "sphinx_book_theme"
html_math_renderer = "svg"
html_static_path = ["static"]
html_css_files = ["windlab.css"]
html_extra_path = ["root"]
html_theme_options: dict[str, object] = {"navbar_persistent": [], "use_download_button": False}
if repository_url:
    html_theme_options |= {
        "repository_url": repository_url,
        "repository_branch": "main",
        "use_repository_button": True,
        "launch_buttons": {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"},
    }


def prepare_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    """Take out nbdev's directives. Hidden checks are left out, and hidden code of the package is folded."""
    if not docname.startswith("nbs/"):
        return
    notebook = json.loads(source[0])
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            text = "".join(cell["source"])
            directives = re.findall(r"^#\| *(\w+)", text, flags=re.MULTILINE)
            cell["source"] = re.sub(r"^#\|.*\n?", "", text, flags=re.MULTILINE)
            hidden = "hide" in directives or not cell["source"].strip()
            tag = "hide-input" if "export" in directives else "remove-cell"
            cell["metadata"] = {"tags": [tag] if hidden else []}
    source[0] = json.dumps(notebook)


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    """Draw a formula as SVG while building, so that the site needs neither a script nor a network for it."""
    inline = isinstance(node, nodes.math)
    formula = ziamath.Latex(node.astext().strip(), size=17, inline=inline)
    svg = formula.svg().replace('"black"', '"currentColor"')
    style = f' style="vertical-align: {formula.getyofst() - 1:.1f}px"' if inline else ""
    tag, label = "span" if inline else "div", html.escape(node.astext().strip())
    translator.body.append(f'<{tag} class="formula" role="math" aria-label="{label}"{style}>{svg}</{tag}>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    ziamath.config.svg2 = False  # no ids, which would clash between the formulas of a page
    ziamath.config.precision = 2
    app.connect("source-read", prepare_notebook)
    app.add_html_math_renderer("svg", (write_formula, None), (write_formula, None))
