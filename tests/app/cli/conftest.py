import json
import os
import uuid

import pytest
from typer.testing import CliRunner

from api import examples
from app.cli.main import cli


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder with the example network as files, and no settings from outside."""
    for name in [name for name in os.environ if name.startswith("PATHSMITH_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.json").write_text(json.dumps(examples.TOPOLOGY))
    (tmp_path / "day.csv").write_text("source,target,volume_mbps\nA,D,600\nB,D,500\n")
    (tmp_path / "night.csv").write_text("source,target,volume_mbps\nD,A,900\n")
    return tmp_path


@pytest.fixture
def pathsmith(sqlite_service):
    """Run a command against the shared service. With `--json` the result is what it printed, parsed."""

    def run(line, *more, expect=0, **environment):
        words = [*line.split(), *more]
        done = CliRunner().invoke(
            cli, words, env={"PATHSMITH_URL": sqlite_service.url, **environment}, catch_exceptions=False
        )
        assert done.exit_code == expect, done.output
        return json.loads(done.stdout) if "--json" in words and done.stdout else done

    return run


@pytest.fixture
def core(pathsmith):
    """The id of the example network, stored by the command line."""
    name = uuid.uuid4().hex[:12]
    pathsmith(f"import net.json --id {name}")
    pathsmith(f"import-demands {name} day.csv")
    return name
