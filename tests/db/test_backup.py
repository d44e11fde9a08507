"""The procedure in the manual, run as it stands."""

import os
import subprocess

from tests.support import jobs
from tests.support.manual import shell_blocks
from tests.support.processes import Service


def test_a_backup_of_a_busy_service_restores_whole(database_url, tmp_path, request):
    if database_url.startswith("sqlite"):
        (script,) = shell_blocks("docs/operations.md", "backup-sqlite")
        places = {"DATABASE": database_url.removeprefix("sqlite:///"), "RESTORED": str(tmp_path / "restored.db")}
        restored_url = f"sqlite:///{places['RESTORED']}"
    else:
        (script,) = shell_blocks("docs/operations.md", "backup-postgres")
        postgres = request.getfixturevalue("postgres")
        restored_url = postgres.new_database()
        places = {
            "DATABASE": database_url,
            "RESTORED": restored_url,
            "PATH": f"{postgres.programs}:{os.environ['PATH']}",
        }

    with Service(tmp_path, database_url=database_url) as service:
        name, job = jobs.published(service)
        paths = [f"topologies/{name}{part}" for part in ("", "/demands/default", "/routing")] + [f"jobs/{job['id']}"]
        before = [service.call("GET", path).json() for path in paths]
        running = jobs.answered(service, jobs.start(service, jobs.slow()))
        subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=os.environ | places, check=True)
    with Service(tmp_path, database_url=restored_url, lease_s=2) as service:
        assert [service.call("GET", path).json() for path in paths] == before
        service.wait_for('"attempt": 2')
        assert jobs.cancel(service, jobs.answered(service, running))["state"] == "cancelled"
