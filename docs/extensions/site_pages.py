"""Add to each page what only the site can show, so that its source reads plainly on GitHub and in Lab."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from site_notebooks import LESSONS, ROOT, anchor, cells, title
from site_reference import PAGES
from sphinx.application import Sphinx

import windlab as wl

PARTS = {  # by the number of their first lesson
    "00": "Turbines and their data",
    "03": "The wind",
    "07": "Power curves",
    "11": "Cleaning",
    "14": "Prediction",
    "20": "Decisions and service",
    "25": "Going further",
}
MANUAL = {
    "Manual: data in": ["reading", "time", "era5", "simulator", "../data/README"],
    "Manual: answers out": ["report", "fleet", "database", "service"],
    "Manual: methods": ["wind", "methods", "cleaning", "directions", "losses", "changes", "uplift", "yield"],
    "Manual: prediction": ["prediction", "sensors", "imputation", "networks", "forecast"],
    "The project": ["benchmarks", "teachers", "contributing", "toolbox"],
}


def toctree(pages: Iterable[str], *options: str) -> str:
    """A table of contents."""
    return "\n".join(["```{toctree}", ":maxdepth: 1", *options, "", *pages, "```\n\n"])


def sidebar() -> str:
    """The lessons by part, and the manual by topic."""
    groups: dict[str, list[str]] = defaultdict(list)
    for lesson in LESSONS:
        groups[PARTS[max(first for first in PARTS if first < lesson.name)]].append(f"../nbs/{lesson.stem}")
    top = toctree(["Course map <self>", "install", "glossary", "api"], ":hidden:")
    return top + "".join(
        toctree(pages, ":hidden:", f':caption: "{caption}"') for caption, pages in (groups | MANUAL).items()
    )


def branch(folder: Path, depth: int = 0) -> Iterator[str]:
    """A folder of the toolbox as a nested list: its notebooks with their summaries, then its folders."""
    for notebook in sorted(folder.glob("*.ipynb")):
        summary = re.search(r"(?m)^> (?:Private(?: helpers)?: )?(.+)", cells(notebook)[0].text)
        words = re.sub(r"\[(.+?)\]\(.+?\)", r"\1", summary[1]) if summary else title(notebook)
        link = f"[{notebook.stem}](../{notebook.relative_to(ROOT).as_posix()})"
        yield f"{'  ' * depth}- {link} {words[0].upper()}{words[1:]}"
    for inner in sorted(path for path in folder.glob("[!._]*") if path.is_dir()):
        yield f"{'  ' * depth}- **{inner.name}/**"
        yield from branch(inner, depth + 1)


def toolbox() -> str:
    """The toolbox as the tree that it is on disk."""
    tree = "\n".join(branch(ROOT / "nbs" / "toolbox"))
    pages = toctree(["../data/LICENSES"], ":hidden:")
    return f"```{{container}} tree\n{tree}\n```\n\n{pages}"


def columns() -> str:
    """The table of column names."""
    lines = ["| Column | Unit | Meaning | Possible values |", "|---|---|---|---|"]
    for name, unit, meaning, low, high in wl.columns.glossary().itertuples():
        limits = f"{low:,g} to {high:,g}".replace("-", "−") if wl.columns.limits(name) else ""
        lines.append(f"| `{name}` | {unit} | {meaning} | {limits} |")
    return "\n".join(lines)


def glossary_entry(entry: re.Match[str]) -> str:
    """A term that search can find, linked to the section in which its lesson sets it in bold."""
    term, meaning, lesson = entry.groups()
    bold = f"**{term.partition(' (')[0]}".lower()
    section = anchor(ROOT / "nbs" / lesson, lambda cell: bold in cell.text.lower())
    return f"```{{glossary}}\n{term}\n  {meaning}(../nbs/{lesson}{section})\n```"


def for_the_site(text: str, name: str, orphan: bool) -> str:
    """Offer the notebook for download, leave out its hidden checks, and fold the package's hidden code."""
    notebook = json.loads(text)
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    if orphan:  # in no table of contents, which Sphinx would copy for every page's sidebar
        notebook["metadata"]["orphan"] = True
    opening = notebook["cells"][0]
    opening["source"] = "".join(opening["source"]) + f"\n\n[Download this notebook](path:{name}.ipynb)"
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            text = "".join(cell["source"])
            directives = re.findall(r"^#\| *(\w+)", text, flags=re.MULTILINE)
            cell["source"] = re.sub(r"^#\|.*\n?", "", text, flags=re.MULTILINE)
            hidden = "hide" in directives or not cell["source"].strip()
            tag = "hide-input" if "export" in directives else "remove-cell"
            cell["metadata"] = {"tags": [tag] if hidden else []}
    return json.dumps(notebook)


def prepare(app: Sphinx, docname: str, source: list[str]) -> None:
    """Change a page as Sphinx reads it."""
    if docname.startswith("nbs/"):
        source[0] = for_the_site(source[0], Path(docname).name, orphan=docname.startswith("nbs/toolbox/"))
    elif docname == "docs/index":
        source[0] += f"\n{sidebar()}"
    elif docname == "docs/toolbox":
        source[0] += f"\n{toolbox()}"
    elif docname == "docs/api":
        source[0] += "\n" + toctree(f"api/{name}" for name in PAGES)
    elif docname == "docs/glossary":
        entry = r"(?m)^\*\*(.+?)\.\*\* (.+)\(\.\./nbs/(\w+\.ipynb)\)$"
        source[0] = f"{re.sub(entry, glossary_entry, source[0])}\n{columns()}\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare)
    app.connect("env-get-outdated", lambda *_: ["docs/index", "docs/toolbox", "docs/glossary"])
