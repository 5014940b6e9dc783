"""The package is what the notebooks export, and each module's notebook is where its path says."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("nbs/*.ipynb"))
TOOLBOX = sorted(
    path for path in ROOT.glob("nbs/toolbox/**/*.ipynb") if ".ipynb_checkpoints" not in path.parts
)


def modules(root):
    paths = [path for path in (root / "windlab").rglob("*.py") if path.name != "__init__.py"]
    paths = [path for path in paths if "_migrations" not in path.parts]  # these are typed in
    return {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in paths}


@pytest.mark.slow
def test_a_fresh_export_equals_the_tree(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    environment = {name: value for name, value in os.environ.items() if name != "IN_TEST"}
    subprocess.run(
        [Path(sys.executable).with_name("nbdev-export")], cwd=tmp_path, env=environment, check=True
    )
    fresh, kept = modules(tmp_path), modules(ROOT)
    stale = sorted(name for name in fresh | kept if fresh.get(name) != kept.get(name))
    assert not stale, "Edit the notebook and run `make export`; delete a module whose notebook is gone."


def cells(notebook):
    return [
        (cell["cell_type"], "".join(cell["source"])) for cell in json.loads(notebook.read_bytes())["cells"]
    ]


def written_by(notebook):
    """The modules that a notebook's directives name."""
    code = "\n".join(text for kind, text in cells(notebook) if kind == "code")
    return set(re.findall(r"(?m)^#\| *(?:default_exp|also_exp|export\w?) +(\S+)", code))


def short(path):
    return path.relative_to(ROOT / "nbs").as_posix()


@pytest.mark.parametrize("notebook", TOOLBOX, ids=short)
def test_a_toolbox_notebook_is_at_the_path_of_its_one_module(notebook):
    (module,) = written_by(notebook)
    assert short(notebook) == "toolbox/" + "/".join(part.lstrip("_") for part in module.split(".")) + ".ipynb"


def test_every_module_has_exactly_one_notebook():
    written = [
        f"windlab/{name.replace('.', '/')}.py" for path in LESSONS + TOOLBOX for name in written_by(path)
    ]
    assert sorted(written) == sorted(set(modules(ROOT)) - {"windlab/_modidx.py"})


@pytest.mark.parametrize("notebook", TOOLBOX, ids=short)
def test_a_toolbox_notebook_explains_itself_and_shows_an_example(notebook):
    prose = [
        re.sub(r"(?m)^[#>] .*", "", text) if kind == "markdown" else "" for kind, text in cells(notebook)
    ]
    code = [text if kind == "code" else "" for kind, text in cells(notebook)]
    first = next(
        at for at, text in enumerate(code) if re.search(r"(?m)^(def|class|async def|\w+ =|\w+:) ", text)
    )
    assert len(" ".join(prose[:first]).split()) >= 25, "Say what its job is, and why it is done this way."
    shown = [text for text in code if not re.search(r"(?m)^#\| *(export|hide)", text)]
    assert any(re.search(r"\bassert", text) for text in shown), "Show an example that asserts."


@pytest.mark.parametrize("lesson", LESSONS, ids=short)
def test_no_cell_of_a_lesson_is_too_long_to_take_in(lesson):
    lines = [text.splitlines() for _, text in cells(lesson)]
    assert not [(len(cell), cell[:3]) for cell in lines if len(cell) > 45]


def test_make_check_finds_the_tests_of_whatever_changed():
    script = runpy.run_path(ROOT / ".ci/check.py")
    named = {test for module in modules(ROOT) for test in script["tests_of"](module)}
    assert not [test for test in named if not (ROOT / test).exists()]
    commands = script["checks"](["nbs/07_bins.ipynb", "windlab/curves/bins.py"])
    assert ["nbdev-test", "nbs/07_bins.ipynb"] in commands and ["mypy", "windlab/curves/bins.py"] in commands
    assert "tests/test_bins.py" in commands[0]
