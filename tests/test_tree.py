"""The package is what the notebooks export, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def modules(root):
    paths = [path for path in (root / "windlab").rglob("*.py") if path.name != "__init__.py"]
    paths = [path for path in paths if "_migrations" not in path.parts]  # these are typed in
    return {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in paths}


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
