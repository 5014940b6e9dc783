"""Run the lessons, and keep in build/frames what the site needs beyond their stored outputs.

That is each slider's frames and each figure's description, by cell. A lesson runs only if its code, the
package or the data have changed. This is also the lessons' test: a cell that raises fails the command.
`python docs/frames.py 05 08` looks at those lessons alone.
"""

import contextlib
import hashlib
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from traceback import format_exception

from execnb.shell import CaptureShell
from matplotlib.figure import Figure

from windlab.course._frames import MIME_TYPE, describe

ROOT = Path(__file__).resolve().parents[1]
FRAMES = ROOT / "build" / "frames"


def code_cells(lesson: Path) -> dict[str, str]:
    """A lesson's code, by the id of its cell."""
    cells = json.loads(lesson.read_bytes())["cells"]
    return {cell["id"]: "".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"}


@cache
def shared_inputs() -> bytes:
    """A digest of what every lesson leans on."""
    paths = [Path(__file__), *sorted(ROOT.glob("windlab/**/*.py")), *sorted(ROOT.glob("data/*.*"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()


def inputs(lesson: Path) -> str:
    """A digest of all that a lesson's figures depend on. Its prose is no part of that."""
    return hashlib.sha256(shared_inputs() + json.dumps(code_cells(lesson)).encode()).hexdigest()


def is_fresh(lesson: Path) -> bool:
    """Whether the frames on disk were made from today's inputs."""
    kept = FRAMES / f"{lesson.stem}.json"
    return kept.exists() and json.loads(kept.read_bytes())["inputs"] == inputs(lesson)


def run(lesson: Path) -> str:
    """Run one lesson and keep its frames. The result says what went wrong, and is empty if nothing did."""
    os.environ.update(IN_TEST="1", WINDLAB_FRAMES="1", WINDLAB_PROGRESS=os.devnull)
    kept: dict[str, object] = {"inputs": inputs(lesson)}
    shell, figures = CaptureShell(lesson, mpl_format="png"), []
    # The site shows the stored picture, so a figure is drawn here only to see that it can be.
    shell.display_formatter.formatters["image/png"].for_type(Figure, figures.append)
    with contextlib.chdir(lesson.parent):
        for cell, code in code_cells(lesson).items():
            outputs = shell.run(code, timeout=600)
            if shell.exc:
                return f"{lesson.name} failed in\n\n{code}\n\n{''.join(format_exception(shell.exc))}"
            recorded = [out["data"][MIME_TYPE] for out in outputs if MIME_TYPE in out.get("data", {})]
            if recorded and len(outputs) > 1:
                return f"{lesson.name}: on the site, sliders need a cell with no other output:\n\n{code}\n"
            for figure in figures:
                figure.set_layout_engine("none")
                figure.draw_without_rendering()
            kept[cell] = {"sliders": recorded, "alt": " ".join(map(describe, figures))}
            figures.clear()
    shell.reset()
    draft = FRAMES / f"{lesson.stem}.part"
    draft.write_text(json.dumps(kept), "utf-8")
    draft.replace(draft.with_suffix(".json"))
    return ""


def work(lesson: Path) -> str:
    """`run`, and then take back `__main__` from IPython, so that the worker can find its next job."""
    script = sys.modules["__main__"]
    try:
        return run(lesson)
    finally:
        sys.modules["__main__"] = script


def main(*numbers: str) -> str:
    """Run the lessons that need it, the later and longer ones first."""
    FRAMES.mkdir(parents=True, exist_ok=True)
    lessons = [path for path in ROOT.glob("nbs/*.ipynb") if path.name.startswith(numbers or "")]
    stale = sorted((lesson for lesson in lessons if not is_fresh(lesson)), reverse=True)
    with ProcessPoolExecutor(max(1, min(len(stale), os.cpu_count() or 1, 4))) as pool:
        return "\n".join(filter(None, pool.map(work, stale)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) or 0)
