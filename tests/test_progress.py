"""A learner's solved exercises are remembered, and a record that cannot be kept spoils no check."""

import importlib

from windlab.course import check, progress
from windlab.course._exercises.lesson28 import EXERCISES

RIGHT = EXERCISES["28.2"].reference


def test_only_a_right_answer_counts(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDLAB_PROGRESS", str(tmp_path / "new" / "progress.txt"))
    assert check("28.1", lambda *_: 1).status == "wrong" and "Next: exercise 00.1" in repr(progress())
    assert check("28.2", RIGHT).status == "right" and progress().solved == ["28.2"]
    assert "Next: exercise 28.1" in progress()._repr_html_()


def test_a_record_that_cannot_be_written_or_read_does_no_harm(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDLAB_PROGRESS", str(tmp_path))
    assert check("28.2", RIGHT).status == "right" and progress().solved == []
    (tmp_path / "edited").write_bytes(b"\xef\xbb\xbf01.1\r\n<b>\xff\r\n99.1\r\n02.3 ")
    monkeypatch.setenv("WINDLAB_PROGRESS", str(tmp_path / "edited"))
    assert progress().solved == ["01.1", "02.3"]


def test_every_exercise_is_listed():
    listed = progress().unsolved
    modules = (
        importlib.import_module(f"windlab.course._exercises.lesson{n}") for n in {k[:2] for k in listed}
    )
    assert listed == sorted(key for module in modules for key in module.EXERCISES)
