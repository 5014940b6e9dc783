"""Sphinx settings. The source folder is the repository's root, so links work both there and on the site."""

import gc
import sys
from configparser import ConfigParser
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "extensions"))
gc.set_threshold(100_000)  # by default, a fifth of the build goes on looking for garbage

settings = ConfigParser(interpolation=None)
settings.read(Path(__file__).parents[1] / "settings.ini", encoding="utf-8")
repository_url = settings["project"]["repository_url"].rstrip("/")

project = html_title = "windlab"
author = "the windlab developers"
copyright = f"2026, {author}"
release = settings["project"]["version"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "site_formulas",
    "site_pages",
    "site_reference",
    "site_sliders",
]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/api/*.md", "nbs/**.ipynb", "data/*.md"]
exclude_patterns = ["**/.ipynb_checkpoints", ".*", "build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_ipywidgets_js: dict[str, str] = {}
nb_merge_streams = True
default_role = "code"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_math_renderer = "svg"
html_logo = html_favicon = "../img/logo.svg"
html_static_path = ["static"]
html_css_files = ["windlab.css"]
html_extra_path = ["root"]
html_copy_source = html_use_index = False
html_search_scorer = str(Path(__file__).parent / "extensions" / "scorer.js")
html_context = {"default_mode": "auto"}
html_theme_options: dict[str, object] = {
    "logo": {"text": "windlab", "alt_text": "Home"},
    "navbar_persistent": [],
    "use_download_button": False,
    "use_fullscreen_button": False,
    "toc_title": "On this page",
    "max_navbar_depth": 1,
    "collapse_navbar": True,  # the same sidebar, without first copying every page's headings
    "footer_content_items": ["copyright.html"],
}
if repository_url:
    html_theme_options |= {
        "repository_url": repository_url,
        "repository_branch": "main",
        "use_repository_button": True,
        "launch_buttons": {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"},
    }
