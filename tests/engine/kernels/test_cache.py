"""A kernel is compiled again just when something that it holds has changed."""

import json
import os
import subprocess
import sys

import pytest

STEPS = """
from typing import NamedTuple
from engine.kernels.compiled import inlined
SCALE = 2
UNUSED = 1
class Pair(NamedTuple):
    left: int
    right: int
@inlined
def step(x):
    return x * SCALE
"""
CALLER = """
import json
from engine.kernels.compiled import kernel
from steps import Pair, step
@kernel
def caller(pair):
    return step(pair.left)
print(json.dumps([caller(Pair(3, 4)), sum(caller.stats.cache_hits.values())]))
"""


@pytest.fixture
def run(tmp_path):
    def run(steps):
        (tmp_path / "steps.py").write_text(steps)
        (tmp_path / "caller.py").write_text(CALLER)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return json.loads(subprocess.check_output([sys.executable, "-B", tmp_path / "caller.py"], env=environment))

    return run


def test_only_an_edit_that_reaches_a_kernel_recompiles_it(run):
    assert run(STEPS) == [6, 0]
    assert run("# a comment\n" + STEPS.replace("UNUSED = 1", "UNUSED = 5")) == [6, 1]
    assert run(STEPS.replace("SCALE = 2", "SCALE = 5")) == [15, 0]
    assert run(STEPS.replace("x * SCALE", "x + SCALE")) == [5, 0]
    assert run(STEPS.replace("left: int\n    right: int", "right: int\n    left: int")) == [8, 0]


def test_a_damaged_file_is_compiled_again(run, tmp_path):
    run(STEPS)
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_bytes(kept.read_bytes()[:100])
    assert run(STEPS) == [6, 0]
    assert run(STEPS) == [6, 1]


def test_files_that_nobody_has_used_for_long_are_removed(run, tmp_path):
    cache = tmp_path / "cache"
    run(STEPS)
    (unused,) = cache.iterdir()
    run(STEPS.replace("SCALE = 2", "SCALE = 3"))
    (used,) = set(cache.iterdir()) - {unused}
    (foreign := cache / "other.function-12.py311.1.nbc").touch()
    for file in cache.iterdir():
        os.utime(file, (0, 0))
    assert run(STEPS.replace("SCALE = 2", "SCALE = 3")) == [9, 1]
    run(STEPS.replace("SCALE = 2", "SCALE = 4"))
    assert [file.exists() for file in (unused, used, foreign)] == [False, True, True]


def test_of_two_processes_only_one_compiles(run, tmp_path):
    run(STEPS)
    (kept,) = (tmp_path / "cache").iterdir()
    kept.unlink()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(kept.parent)}
    command = [sys.executable, "-B", tmp_path / "caller.py"]
    both = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(json.loads(one.communicate()[0]) for one in both) == [[6, 0], [6, 1]]


def test_a_step_may_assign_to_a_tuple_that_it_was_given(run):
    steps = STEPS.replace("return x * SCALE", "return turned(Pair(x, 1), 3)")
    steps += "@inlined\ndef turned(pair, times):\n    for _ in range(times):\n"
    steps += "        pair = Pair(pair.right, pair.left + pair.right)\n    return pair.right\n"
    assert run(steps) == [9, 0]  # (3, 1), (1, 4), (4, 5), (5, 9)
