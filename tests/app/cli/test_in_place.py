"""The installed command with no server, as a user runs it."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.support.manual import ROOT
from tests.support.processes import COMMAND, eventually, has_ended


@pytest.fixture
def scratch(monkeypatch):
    """The command's folder for temporary files."""
    with tempfile.TemporaryDirectory() as name:
        monkeypatch.setenv("TMPDIR", name)
        yield Path(name)


@pytest.fixture
def solving(scratch, monkeypatch):
    """A long job on a terminal, once its live line shows an answer: the command, and the processes that it started."""
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    words = [COMMAND, "optimize", "sample:giul39", "--method", "search", "-t", "600", "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=terminal, start_new_session=True) as command:
        try:
            seen = b""
            while not re.search(rb"best [\d.]+%  bound [\d.]+%  gap [\d.]+%", seen):
                assert command.poll() is None, seen
                seen += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""
            yield command, psutil.Process(command.pid).children(recursive=True)
        finally:
            command.kill()
            os.close(screen)
            os.close(terminal)


def assert_nothing_is_left(processes, scratch):
    assert processes
    eventually(lambda: all(map(has_ended, processes)) and not list(scratch.iterdir()), 20, "the clean-up")


def test_ctrl_c_keeps_the_best_so_far(solving, scratch):
    command, started = solving
    os.killpg(command.pid, signal.SIGINT)  # as a terminal does
    job = json.loads(command.communicate(timeout=60)[0])
    assert (command.returncode, job["state"], job["result"]["status"]) == (130, "cancelled", "feasible")
    assert len(job["result"]["weights"]) == 172
    assert_nothing_is_left(started, scratch)


def test_a_killed_command_leaves_nothing_behind(solving, scratch):
    command, started = solving
    command.kill()
    assert_nothing_is_left(started, scratch)


def test_a_file_is_solved_apart_from_the_users_database_tokens_and_modules(folder, scratch, monkeypatch):
    monkeypatch.setenv("PATHSMITH_DATABASE_URL", f"sqlite:///{folder}/theirs.db")
    monkeypatch.setenv("PATHSMITH_API_TOKENS", "a-token-for-their-server")
    (folder / "app.py").write_text("raise SystemExit('the wrong app')")
    before = set(folder.iterdir())
    words = [COMMAND, "optimize", "-", "--demands", "day.csv", "-t", "1", "--config", "frr"]
    done = subprocess.run(words, input=(folder / "net.json").read_text(), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count(" ip ospf cost ") == 10
    assert set(folder.iterdir()) == before
    assert not list(scratch.iterdir())


def test_help_lists_every_command_and_loads_no_heavy_library():
    done = subprocess.run([sys.executable, "-X", "importtime", COMMAND, "--help"], capture_output=True, text=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "httpx", "fastapi", "sqlalchemy", "rich"}
    listed = re.findall(r"^  ([a-z][a-z-]+)  ", done.stdout, re.MULTILINE)
    manual = (ROOT / "docs" / "command-line.md").read_text()
    assert {"serve", "import", "next-hops"} <= set(listed)
    assert [name for name in listed if f"`{name}" not in manual] == []
