"""Settings as operators write them, and one clear line for each way in which a start goes wrong."""

import os
import sqlite3
import subprocess

import pytest
import sqlalchemy as sa

from db.database import Database
from db.migrate import migrate
from tests.support import jobs
from tests.support.processes import COMMAND, Process, Service, free_port


def refusal(folder, **settings):
    with Process(folder, "serve", "--port", "0", "--workers", "0", **settings) as process:
        assert process.popen.wait(120) == 1
    [line] = process.log.splitlines()
    return line


def test_libpqs_conventions_hold(tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("PGDATABASE", postgres.new_database().rpartition("/")[2])
    monkeypatch.setenv("PGOPTIONS", "-c work_mem=7MB")
    url = f"postgresql://pathsmith@127.0.0.1:{free_port()},127.0.0.1:{postgres.port}"
    database = Database(url)
    with database.new_engine(1, 0).connect() as connection:
        shown = [
            connection.scalar(sa.text(f"SHOW {name}")) for name in ("work_mem", "idle_in_transaction_session_timeout")
        ]
        assert shown == ["7MB", "30s"]
        assert connection.connection.driver_connection.info.get_parameters()["tcp_user_timeout"] == "15000"
    with Service(tmp_path, database_url=url) as service:
        assert service.solve("weights", **jobs.QUICK)["status"] == "optimal"

    monkeypatch.setenv("PGOPTIONS", "-c idle_in_transaction_session_timeout=5min")
    with database.read() as connection:
        assert connection.scalar(sa.text("SHOW idle_in_transaction_session_timeout")) == "5min"
    database.close()


@pytest.mark.parametrize("may_create_tables", [False, True])
def test_a_role_that_may_not_create_tables_or_schemas(tmp_path, postgres, may_create_tables):
    url = postgres.new_database()
    owner, role = Database(url), f"guest{may_create_tables:d}"
    with owner.write() as connection:
        connection.execute(sa.text(f"CREATE ROLE {role} LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC"))
        if may_create_tables:
            connection.execute(sa.text(f"GRANT CREATE ON SCHEMA public TO {role}"))
    owner.close()
    assert "permission denied" in refusal(tmp_path, database_url=url.replace("pathsmith@", f"{role}@"))


def test_a_corrupt_sqlite_file(tmp_path):
    file = tmp_path / "pathsmith.db"
    database = Database(f"sqlite:///{file}")
    migrate(database)
    database.close()
    sqlite3.connect(file).execute("VACUUM INTO ?", [str(tmp_path / "whole")])
    whole = (tmp_path / "whole").read_bytes()
    for name, content in (("text.db", b"from,to\n" * 1000), ("cut.db", whole[: len(whole) // 2])):
        (tmp_path / name).write_bytes(content)
        line = refusal(tmp_path, database_url=f"sqlite:///{name}")
        assert name in line and ("not a database" in line or "malformed" in line)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tls_certificate": "absent.pem"}, "PATHSMITH_TLS_CERTIFICATE: cannot read absent.pem"),
        ({"tls_certificate": "junk.pem", "tls_key": "absent.pem"}, "PATHSMITH_TLS_KEY: cannot read absent.pem"),
        ({"tls_certificate": "junk.pem"}, "must be a PEM certificate"),
        ({"tls_key": "junk.pem"}, "without PATHSMITH_TLS_CERTIFICATE"),
    ],
)
def test_an_unusable_certificate(tmp_path, settings, words):
    (tmp_path / "junk.pem").write_text("junk")
    assert words in refusal(tmp_path, **settings)


@pytest.mark.parametrize(
    ("environment", "output", "words"),
    [
        ({"ALL_PROXY": "socks5://user:secret@127.0.0.1:1"}, os.devnull, "unset ALL_PROXY"),
        ({"https_proxy": "socks://user:secret@127.0.0.1:1"}, os.devnull, "unset https_proxy"),
        ({"SSL_CERT_FILE": "absent.pem"}, os.devnull, "SSL_CERT_FILE"),
        ({}, "/dev/full", "No space left on device"),
    ],
)
def test_a_command_in_broken_surroundings(sqlite_service, environment, output, words):
    with open(output, "w") as file:  # noqa: PTH123
        command = [COMMAND, "jobs", "--json", "--url", sqlite_service.url]
        done = subprocess.run(command, env=environment, stdout=file, stderr=subprocess.PIPE, text=True, timeout=120)
    [line] = done.stderr.splitlines()
    assert done.returncode != 0 and words in line and "secret" not in line
