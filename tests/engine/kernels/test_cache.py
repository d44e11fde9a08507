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
