"""Forks need a process with one thread, which pytest's is not, so each case is a script."""

import signal
import subprocess
import sys

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

HEAD = "import os, time\nfrom windlab.report._workers import meanwhile, side_by_side\n"


def test_forks_give_results_in_order_and_pass_on_errors_and_deaths():
    script = """
from windlab.errors import DataError
from windlab._progress import progress_bar

def said(task):
    try:
        list(side_by_side([task, int], 2))
    except (DataError, ZeroDivisionError) as error:
        return str(error)

unpicklable = (n for n in [7])  # only a fork can be given this
with progress_bar(None, True, total=1):
    slow, quick = side_by_side([lambda: time.sleep(0.1) or next(unpicklable), os.getpid], 2)
assert slow == 7 and quick != os.getpid()
assert said(lambda: 1 / 0) == "division by zero" and "lack of memory" in said(lambda: os._exit(9))
chores = []
assert meanwhile(os.getpid, lambda: chores.append(1), False) == os.getpid() and not chores
assert (meanwhile(os.getpid, lambda: chores.append(1), True) != os.getpid()) == bool(chores)
"""
    subprocess.run([sys.executable, "-c", HEAD + script], check=True, timeout=120)


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_no_fork_outlives_its_parent(how):
    script = "list(side_by_side([lambda: (os.write(1, b'.'), time.sleep(600))] * 4, 2))"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    wake = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a shell may ignore it
    )
    with psutil.Popen([sys.executable, "-c", HEAD + wake + script], **pipes) as parent:
        assert parent.stdout.read(2) == b".." and len(parent.children()) == 2
        parent.send_signal(getattr(signal, how))
        assert parent.communicate(timeout=60)[0] == b""  # the pipe closes when its last holder has gone
