"""Dump the newest schema, with something in every table, for later releases to open: python -m tests.db.make_dumps"""

import gzip
import json
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from api import examples
from api.kinds.table import KINDS
from tests.support.pcep import Router, loopback_address
from tests.support.postgres import Postgres, find_programs
from tests.support.processes import Service, eventually, free_port

DUMPS = Path(__file__).with_name("dumps")
FLOW = {"source": "A", "target": "D", "rate_mbps": 100, "burst_bytes": 3000, "max_delay_ms": 4.2}


def fill_live(service, net, pcep_port):
    """A topology with counters, a published rollout, and a policy that a router was given."""
    service.call("PUT", net, examples.TOPOLOGY)
    service.call("PUT", f"{net}/demands/default", {"demands": examples.DEMANDS})
    service.call("PUT", f"{net}/counters/peak", examples.COUNTERS)
    service.run_job("rollout", topology="live", id="drain", drain_links=["B-D"])
    service.call("PUT", f"{net}/routing", {"job": "drain"})
    service.call("PUT", f"{net}/peers/A", {"address": (address := loopback_address()), "may_initiate": True})
    service.call("PUT", f"{net}/policies/quick", {"source": "A", "target": "D", "color": 7, "metric": "delay"})
    with Router(pcep_port, address) as router:
        router.obey(router.open().expect("initiate"))
        eventually(lambda: service.call("GET", f"{net}/lsps").json()["items"], what="the router's report")


def fill(folder, url):
    """Use every feature that stores something. Returns what the API then says, by path."""
    net, live, pcep_port = "topologies/example", "topologies/live", free_port()
    with Service(folder, "--pcep-port", str(pcep_port), database_url=url) as service:
        fill_live(service, live, pcep_port)
        service.call("PUT", net, examples.TOPOLOGY)
        service.call("PUT", f"{net}/demands/default", {"demands": examples.DEMANDS})
        service.run_job("weights", topology="example", id="published")
        service.call("PUT", f"{net}/routing", {"job": "published"})
        service.call("PUT", f"{net}/reservations/voided", FLOW)
        service.call("PATCH", f"{net}/links/A-C", {"delay_ms": 9})
        service.call("PUT", f"{net}/reservations/held", FLOW)
        service.stop()
    with Service(folder, "--workers", "0", database_url=url) as service:
        for name, kind in KINDS.items():
            request = next(iter(kind.examples.values()))
            service.call("POST", f"jobs/{name}", {**request, "topology": "example", "id": f"queued-{name}"})
        parts = ("", "?revision=1", "/demands/default", "/routing", "/routing/next-hops", "/reservations")
        live_parts = ("", "/counters/peak", "/routing", "/peers", "/policies/quick", "/lsps")
        paths = [*(net + part for part in parts), *(live + part for part in live_parts), "jobs/published", "jobs/drain"]
        replies = {path: service.call("GET", path).json() for path in paths}
        service.stop()
    return replies


def write(schema, dialect, sql, replies):
    name = f"{schema}.{dialect}"
    if (DUMPS / f"{name}.json").exists():
        raise SystemExit(f"{name} has a dump already, and a released one must never change")
    (DUMPS / f"{name}.sql.gz").write_bytes(gzip.compress(sql.encode(), mtime=0))
    (DUMPS / f"{name}.json").write_text(json.dumps(replies, separators=(",", ":")) + "\n")


def main():
    DUMPS.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name, Postgres(find_programs()) as postgres:
        folder = Path(name)
        replies = fill(folder, f"sqlite:///{folder}/dump.db")
        database = sqlite3.connect(folder / "dump.db")
        (schema,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
        write(schema, "sqlite", "\n".join(database.iterdump()), replies)
        replies = fill(folder, url := postgres.new_database())
        write(
            schema,
            "postgres",
            subprocess.check_output([postgres.programs / "pg_dump", "--no-owner", url], text=True),
            replies,
        )


if __name__ == "__main__":
    main()
