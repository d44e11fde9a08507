"""What any release stored opens whole in this one."""

import gzip
import json
import sqlite3
import subprocess
from pathlib import Path

import pytest

from tests.support import jobs
from tests.support.manual import ROOT
from tests.support.processes import Service

DUMPS = sorted(Path(__file__).with_name("dumps").glob("*.json"))


def kept(old, new):
    """The part of a reply that an earlier one had too. Later releases may add fields."""
    if isinstance(old, dict):
        return {name: kept(value, new[name]) for name, value in old.items()}
    return [kept(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


def test_the_newest_schema_has_its_dumps():
    newest = max(file.name[:4] for file in (ROOT / "db/migrations/versions").glob("*.py"))
    assert {f"{newest}.sqlite", f"{newest}.postgres"} <= {dump.stem for dump in DUMPS}


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_dump_opens_whole_and_its_queued_jobs_run(dump, tmp_path, request):
    sql = gzip.decompress(dump.with_suffix(".sql.gz").read_bytes()).decode()
    if dump.stem.endswith("sqlite"):
        url = f"sqlite:///{tmp_path}/old.db"
        sqlite3.connect(tmp_path / "old.db").executescript(sql).connection.close()
    else:
        postgres = request.getfixturevalue("postgres")
        url = postgres.new_database()
        subprocess.run(
            [postgres.programs / "psql", "--quiet", "-v", "ON_ERROR_STOP=1", url], input=sql, text=True, check=True
        )

    with Service(tmp_path, database_url=url) as service:
        for path, old in json.loads(dump.read_text()).items():
            assert kept(old, service.call("GET", path).json()) == old
        stored = service.call("GET", "jobs").json()["items"]
        assert len(stored) > 1
        for job in stored:
            assert jobs.look(service, job["id"], wait=60)["result"]["status"] in ("optimal", "feasible")
        jobs.published(service)
