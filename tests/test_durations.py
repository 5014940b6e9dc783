"""The time that rows stand for is recovered from records whose true step is known."""

import numpy as np
import pandas as pd
import pytest

from windlab._durations import row_hours
from windlab._stray_stamps import stray_stamps

START = pd.Timestamp("2020-03-01", tz="UTC")


def record(*stretches):
    """Stretches of (minutes a row, rows), end to end, with each row's true length."""
    minutes = np.concatenate([np.full(rows, step, dtype=float) for step, rows in stretches])
    time = START + pd.to_timedelta(np.cumsum(minutes) - minutes, "min")
    return pd.DataFrame({"time": time, "hours": minutes / 60})


STRETCHES = [
    [(10, 3000)],
    [(7, 3000)],
    [(60, 700), (10, 3000)],
    [(10, 3000), (60, 700)],
    [(60, 3000), (10, 500), (60, 100)],
    [(10, 2000), (15, 1500)],
    [(15, 2000), (10, 1500)],
    [(10, 2000), (5, 500), (10, 500)],
    [(180, 500), (60, 2000), (1, 3000)],
]


@pytest.mark.parametrize("stretches", STRETCHES, ids=str)
def test_every_row_of_a_whole_record_gets_its_length(stretches):
    table = record(*stretches).sample(frac=1, random_state=0)
    np.testing.assert_allclose(row_hours(table), table["hours"])


@pytest.mark.parametrize("stretches", STRETCHES, ids=str)
def test_absent_rows_lengthen_no_others(stretches):
    table = record(*stretches).sample(frac=0.85, random_state=1)
    assert row_hours(table).sum() == pytest.approx(table["hours"].sum(), rel=0.005)


@pytest.mark.parametrize("share", [0.5, 0.3, 0.1])
def test_a_sparse_sample_keeps_its_step(share):
    table = record((10, 50_000)).sample(frac=share, random_state=2)
    np.testing.assert_allclose(row_hours(table), 1 / 6)


@pytest.mark.parametrize("stretches", STRETCHES[:1] + STRETCHES[2:5], ids=str)
@pytest.mark.parametrize("late_s", [[0, 60, 120], [0, 120], [0, 0, 0, 90], "random"], ids=str)
def test_late_stamps_change_no_total(stretches, late_s):
    table = record(*stretches)
    late = np.random.default_rng(3).uniform(0, 120, len(table)) if late_s == "random" else late_s
    table["time"] += pd.to_timedelta(np.resize(late, len(table)), "s")
    assert row_hours(table).sum() == pytest.approx(table["hours"].sum(), rel=0.001)


def test_each_turbine_has_its_own_step_and_a_usable_repeat_takes_the_whole_interval():
    one, other = record((10, 100)).assign(turbine="A"), record((60, 30)).assign(turbine="B")
    hours = row_hours(pd.concat([one, other, other]), np.arange(160) < 130)
    np.testing.assert_allclose(hours, [1 / 6] * 100 + [1] * 30 + [0] * 30)


@pytest.mark.parametrize(
    ("start", "rows", "stray"),
    [
        ("2215-03-02", 1, True),
        ("2021-03-02", 1, True),
        ("1970-01-01", 1000, True),
        ("2000-01-01", 500, True),
        ("2020-04-20", 1, False),
        ("2021-03-02", 144, False),
        ("2005-06-01", 2000, False),
    ],
)
def test_a_stray_stamp_is_told_from_the_far_side_of_a_hole(start, rows, stray):
    far = pd.DataFrame({"time": pd.date_range(start, periods=rows, freq="10min", tz="UTC")})
    found = stray_stamps(pd.concat([record((10, 3000)), far]))
    assert not found[:3000].any() and (found[3000:] == stray).all()
