import subprocess
import sys

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from db.errors import UnknownSchema
from db.migrate import migrate
from db.tables import metadata

MIGRATE = """
import sys
from db.database import Database
from db.migrate import migrate
print(flush=True)
input()
migrate(Database(sys.argv[1]))
"""


def test_the_migrations_build_the_tables_that_queries_use(database):
    def is_ours(name, kind, _parents):
        return kind != "table" or name in metadata.tables

    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"include_name": is_ours}), metadata) == []


def test_several_processes_migrate_at_once(database_url):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", MIGRATE, database_url], **pipes) for _ in range(3)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    assert [racer.wait(120) for racer in racers] == [0, 0, 0]


def test_a_database_from_a_newer_release_is_refused_untouched(database):
    with database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
        connection.execute(sa.text("DROP TABLE workers"))
    with pytest.raises(UnknownSchema, match="9999, from a newer release"):
        migrate(database)
    with database.read() as connection:
        assert connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == "9999"
        assert not sa.inspect(connection).has_table("workers")
