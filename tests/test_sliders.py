"""Sliders: the still figure, the frames that the site shows, and the widgets of a live session."""

import base64
import io
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from windlab.course import animate, sliders
from windlab.course._frames import record, stops

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("show", [sliders, animate])
def test_outside_a_session_the_defaults_are_drawn_once_and_errors_show(show, monkeypatch):
    monkeypatch.delenv("WINDLAB_FRAMES", raising=False)
    calls = []
    show(lambda a=2: calls.append(a), a=(1, 5, 1))
    assert calls == [2]
    with pytest.raises(ZeroDivisionError):
        show(lambda a=0: 1 / a, a=(0, 5, 1))


@pytest.mark.parametrize(
    ("span", "default"),
    [((0, 359, 1), 210), ((0.04, 0.3, 0.02), 0.1), ((-1000, -20, 20), -280), ((1, 14, 1), 3)],
)
def test_stops_are_few_and_are_values_that_the_live_slider_has(span, default):
    values = stops(span, default)
    assert 7 <= len(values) <= 12 and (values[0], values[-1]) == span[:2] and default in values
    steps = (np.array(values) - span[0]) / span[2]
    assert np.allclose(steps, steps.round()) and {type(value) for value in values} == {type(default)}


def test_each_stop_names_the_frame_that_was_drawn_with_its_value():
    ranges = {"size": (0, 3, 1), "kind": ["x", "y"], "gain": (0.1, 0.9, 0.1, 0.7)}
    recorded = record(
        lambda size=2, kind="y", gain=0.5: sys.stdout.write(f"{size} {kind} {gain}"), ranges, plays=False
    )
    for control in recorded["controls"]:
        for stop in control["stops"]:
            values = {"size": "2", "kind": "y", "gain": "0.5", control["name"]: stop["label"]}
            assert recorded["frames"][stop["frame"]]["printed"].split() == list(values.values())
    assert [len(control["stops"]) for control in recorded["controls"]] == [4, 2, 4]


def test_a_long_title_is_not_cut_off():
    def draw(words=1):
        plt.subplots(figsize=(2, 1))[1].set_title("MMM" * words)

    short, long = (frame["pictures"][0] for frame in record(draw, {"words": [1, 9]}, plays=False)["frames"])
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(long["webp"]))).convert("L"))
    assert long["width"] > short["width"] and pixels[:, [0, -1]].min() == 255


def test_a_slider_that_breaks_at_one_end_fails_its_lesson_alone(tmp_path):
    shutil.copytree(DOCS, tmp_path / "docs", ignore=lambda _, names: set(names) - {"frames.py"})
    (tmp_path / "nbs").mkdir()
    for low in range(5):  # more lessons than workers
        code = f"from windlab.course import sliders\nsliders(lambda a=5: print(1 / a), a=({low}, 5, 1))"
        cell = {"id": "a", "cell_type": "code", "source": code}
        (tmp_path / f"nbs/0{low}_.ipynb").write_text(json.dumps({"cells": [cell]}))
    done = subprocess.run([sys.executable, tmp_path / "docs/frames.py"], capture_output=True, text=True)
    assert done.returncode == 1 and "00_.ipynb failed" in done.stderr and "ZeroDivisionError" in done.stderr
    assert sorted(path.stem for path in tmp_path.glob("build/frames/*")) == ["01_", "02_", "03_", "04_"]


def test_a_lessons_frames_go_stale_with_its_code_and_not_with_its_prose(tmp_path):
    inputs, lesson = runpy.run_path(DOCS / "frames.py")["inputs"], tmp_path / "a.ipynb"

    def digest(prose, code):
        cells = [("a", "markdown", prose), ("b", "code", code)]
        lesson.write_text(
            json.dumps({"cells": [{"id": i, "cell_type": t, "source": s} for i, t, s in cells]})
        )
        return inputs(lesson)

    assert digest("One", "1") == digest("Two", "1") != digest("One", "2")


@pytest.mark.parametrize(
    ("span", "start", "shown"),
    [((1, 5, 1), 2, "d"), ((0, 1, 0.025), 0.5, ".3f"), ((0, 12, 1), 2.0, ".0f"), (["a", "b"], "b", None)],
)
def test_every_kind_of_slider_works_in_a_live_kernel(monkeypatch, span, start, shown):
    boxes, calls = [], []
    monkeypatch.setattr("windlab.course.widgets._is_live", lambda: True)
    monkeypatch.setattr("IPython.display.display", boxes.append)
    sliders(lambda a=start: calls.append(a), a=span)
    slider = boxes[0].children[0]
    slider.value = span[0]
    assert calls == [start, span[0]] and getattr(slider, "readout_format", None) == shown
