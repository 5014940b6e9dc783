"""The package as it is installed: built from an sdist, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from windlab import DataError
from windlab.cli._lab import _course_folder

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source"], check=True
    )
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    shutil.rmtree(folder / "source")
    return folder / "site"


def run(site, folder, code, allowed=()):
    """Run code on the unpacked wheel, with every extra but those allowed made impossible to import."""
    extras = ["nbdev", "fastcore", "IPython", "ipywidgets", "jupyterlab", "openpyxl", "xarray", "jax"]
    extras += ["fastapi", "pydantic", "sqlalchemy", "alembic", "dask", "distributed"]
    extras = [name for name in extras if name not in allowed]
    start = f"import sys; sys.modules.update(dict.fromkeys({extras})); import windlab as wl\n"
    start += f"assert wl.__file__.startswith({str(site)!r})\n"
    subprocess.run(
        [sys.executable, "-c", start + code],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(site)},
        check=True,
    )


@pytest.mark.slow
def test_data_and_report_work_from_the_wheel(installed, tmp_path):
    code = """
assert not {"numpy", "pandas", "matplotlib"} & set(sys.modules)
assert wl.curves.__all__ and wl.service.__all__ and "numpy" not in sys.modules
assert all(getattr(wl, name) for name in wl.__all__)
assert len(wl.datasets.la_haute_borne()) and len(wl.datasets.era5()) and len(wl.datasets.merra2())
wl.analyze(wl.read_scada(wl.datasets.la_haute_borne_export()), wl.datasets.turbine("MM82")).save("out")
"""
    run(installed, tmp_path, code)
    assert "R80711" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.fixture(scope="module")
def course(installed, tmp_path_factory):
    """The folder that a learner gets from the wheel."""
    home = tmp_path_factory.mktemp("home")
    run(installed, home, "from windlab.cli._lab import _course_folder; _course_folder(None)")
    return home / "windlab-course"


def test_the_course_is_copied_from_the_wheel(course):
    for pattern in ("nbs/*.ipynb", "nbs/toolbox/**/*.ipynb", "img/*", "docs/*.md", "README.md", "LICENSE"):
        copied, ours = ({path.relative_to(root) for path in root.glob(pattern)} for root in (course, ROOT))
        assert copied == {path for path in ours if ".ipynb_checkpoints" not in path.parts}


def rendered(path):
    texts = [path.read_text("utf-8")]
    if path.suffix == ".ipynb":
        cells = json.loads(texts[0])["cells"]
        texts = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"]
    return BeautifulSoup("".join(map(MarkdownIt().enable("table").render, texts)), "html.parser")


def test_every_relative_link_in_the_copy_resolves(course):
    pages = {path.resolve(): rendered(path) for path in [*course.rglob("*.ipynb"), *course.rglob("*.md")]}
    links = [
        (path, urlsplit(tag.get("href") or tag["src"]))
        for path, page in pages.items()
        for tag in page.select("[href], [src]")
    ]
    broken = []
    for path, url in (link for link in links if not link[1].scheme):
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        headings = pages[target].select("h1, h2, h3") if url.fragment and target in pages else []
        anchors = {"", *(re.sub(r"[^\w -]", "", tag.text.lower()).replace(" ", "-") for tag in headings)}
        if not (target.is_file() and target.is_relative_to(course.resolve()) and url.fragment in anchors):
            broken.append((path.name, url.geturl()))
    assert len(links) > 300 and not broken


def test_a_learners_work_is_never_overwritten(tmp_path):
    course = _course_folder(tmp_path / "course")
    (course / "nbs/00_tour.ipynb").write_text("my answers")
    (course / "nbs/01_turbine.ipynb").unlink()
    (course / "nbs/02_scada.ipynb").unlink()
    (course / "nbs/02_scada.ipynb").symlink_to(tmp_path / "unplugged.ipynb")
    assert _course_folder(course) == course
    assert (course / "nbs/00_tour.ipynb").read_text() == "my answers"
    assert (course / "nbs/01_turbine.ipynb").read_bytes() == (ROOT / "nbs/01_turbine.ipynb").read_bytes()
    assert (course / "nbs/02_scada.ipynb").is_symlink() and not (tmp_path / "unplugged.ipynb").exists()


def test_a_whole_course_opens_without_any_writing(tmp_path):
    course = _course_folder(tmp_path)
    for path in [course, *course.rglob("*")]:
        os.utime(path, (0, 0))
    _course_folder(course)
    assert {path.stat().st_mtime for path in [course, *course.rglob("*")]} == {0}


def test_a_folder_of_other_work_gets_the_course_in_a_folder_of_its_own(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    assert _course_folder(tmp_path) == _course_folder(tmp_path) == tmp_path / "windlab-course"
    assert {path.name for path in tmp_path.iterdir()} == {"thesis.tex", "windlab-course"}


@pytest.mark.parametrize(
    ("name", "words"), [("file", "it is a file"), ("link", "a link to nothing"), ("file/in", "Cannot write")]
)
def test_what_cannot_be_a_folder_is_refused(tmp_path, name, words):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "link").symlink_to(tmp_path / "gone")
    with pytest.raises(DataError, match=words):
        _course_folder(tmp_path / name)
    assert (tmp_path / "file").read_text() == "mine" and not (tmp_path / "gone").exists()


def test_the_shipped_data_stay_small():
    assert sum(path.stat().st_size for path in (ROOT / "data").iterdir()) < 15e6


def test_the_migrations_run_from_the_wheel(installed, tmp_path):
    code = """
import asyncio
from windlab.service.store import Store
assert asyncio.run(Store().upgrade()) and asyncio.run(Store().list_farms()) == []
"""
    run(installed, tmp_path, code, allowed=["sqlalchemy", "alembic"])
