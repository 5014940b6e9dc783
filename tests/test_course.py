"""Every exercise can be solved as shown and can be failed, and every lesson is fit to commit."""

import importlib
import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import learner_answers
import numpy as np
import pandas as pd
import pytest

import windlab as wl
from windlab.course import check
from windlab.course.checker import _prepared

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("nbs/*.ipynb"))


def cells(path):
    return json.loads(path.read_text("utf-8"))["cells"]


def exercises_of(path):
    """A check cell follows its stub, and is followed by the hint and the solution."""
    sources = ["".join(cell["source"]) for cell in cells(path)]
    for at, source in enumerate(sources):
        if call := re.fullmatch(r'check\("(.+)", (\w+)\)', source):
            yield pytest.param(*call.groups(), sources[at - 1], sources[at + 1], id=f"lesson{call[1]}")


def registered(lesson):
    return importlib.import_module(f"windlab.course._exercises.lesson{lesson[:2]}").EXERCISES


def define(code, name):
    namespace = {"np": np, "pd": pd, "wl": wl}
    exec(code, namespace)
    return namespace[name]


def assert_no_constant_passes(key):
    exercise = registered(key)[key]
    cases, result_of = _prepared(exercise)
    right = [result_of(exercise.reference, number) for number in range(len(cases))]
    for constant in [*right, 0]:
        assert check(key, lambda *_, constant=constant: constant).status == "wrong"
    if isinstance(right[0], str):
        assert len(set(right)) >= 3, "a name is too easily guessed"


def assert_slips_are_far_out_and_named(key):
    exercise = registered(key)[key]
    cases, result_of = _prepared(exercise)
    lenient = replace(exercise, rtol=max(2 * exercise.rtol, 0.01), atol=2 * exercise.atol)
    assert len(exercise.slips) >= 3
    for words, wrong in exercise.slips.items():
        verdict = check(key, wrong)
        assert verdict.status == "wrong" and verdict.detail.endswith(words), (words, verdict)
        pairs = [(result_of(wrong, n), result_of(exercise.reference, n)) for n in range(len(cases))]
        assert not all(lenient.agree(*pair) for pair in pairs), f"too near the right answer: {words}"


@pytest.mark.parametrize(("key", "name", "stub", "answer"), [e for p in LESSONS for e in exercises_of(p)])
def test_exercise(key, name, stub, answer):
    assert "<summary>Hint</summary>" in answer
    solution = re.search(r"(?s)<summary>Solution</summary>.*?```python\n(.*?)```", answer)[1]
    verdict = check(key, define(solution, name))
    assert verdict.status == "right", verdict
    assert check(key, define(stub, name)).status == "not attempted"
    verdict = check(key, learner_answers.RIGHT[key])
    assert verdict.status == "right", f"the second answer: {verdict}"
    assert_no_constant_passes(key)
    assert_slips_are_far_out_and_named(key)
    for words, wrong in learner_answers.WRONG[key]:
        verdict = check(key, wrong)
        assert verdict.status == "wrong" and words in verdict.detail, (wrong.__name__, verdict)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: f"lesson{path.stem}")
def test_lesson_is_whole(path):
    keys = [exercise.values[0] for exercise in exercises_of(path)]
    assert keys == list(registered(path.name))
    assert len(keys) == (1 if path.name.startswith("00") else 3)
    assert any(re.search(r"\b(sliders|animate)\(", "".join(cell["source"])) for cell in cells(path))
    outputs = [output for cell in cells(path) for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 4, "run `make outputs`"
    assert not [
        output for output in outputs if output["output_type"] == "error" or output.get("name") == "stderr"
    ]
    text = path.read_text("utf-8")
    assert len(text.encode()) <= 600_000
    assert str(ROOT) not in text and "vnd.jupyter.widget" not in text


@pytest.mark.parametrize("path", LESSONS[1:], ids=lambda path: f"lesson{path.stem}")
def test_each_question_of_the_quiz_has_one_right_answer_and_explains_the_others(path):
    prose = "\n".join("".join(cell["source"]) for cell in cells(path))
    questions = re.split(r"\*\*\d\.\*\*", prose.partition("## Quiz")[2].partition("\n## ")[0])[1:]
    marks = [sorted(re.findall(r"</summary>\s+([✓✗]) .{12}", question)) for question in questions]
    assert len(marks) >= 3 and all(found == ["✓", "✗", "✗"] for found in marks)


@pytest.mark.parametrize(
    "function",
    [lambda *_: 1 / 0, lambda: 1, lambda *_: "text", lambda *_: object(), lambda *_: [[1], [2, 3]], 42, exit],
)
def test_a_check_never_raises(function):
    assert check("01.1", function).status == "wrong"
    assert check("02.3", function).status == "wrong"
    assert check("99.1", function).status == "wrong"


def test_a_learners_text_stays_text():
    assert "<b>" not in check("01.1", lambda *_: "<b>")._repr_html_()


def test_badges_follow_the_repository_setting():
    from configparser import ConfigParser

    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini")
    with_badges, readme = (
        runpy.run_path(ROOT / "docs/readme.py")["with_badges"],
        (ROOT / "README.md").read_text("utf-8"),
    )
    assert with_badges(readme, settings["project"]["repository_url"]) == readme, "run `make readme`"
    assert "mybinder.org/v2/gh/OWNER/NAME/HEAD" in with_badges(readme, "https://github.com/OWNER/NAME")
