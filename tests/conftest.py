"""Fixtures: databases of both kinds, and real services on them."""

import pytest

from tests.support.needs import unavailable
from tests.support.postgres import Postgres, find_programs
from tests.support.processes import Service

DATABASES = ["sqlite", "postgres"]


@pytest.fixture(scope="session")
def postgres_programs():
    return find_programs() or unavailable("PostgreSQL's server is not installed")


@pytest.fixture(scope="session")
def postgres(postgres_programs):
    with Postgres(postgres_programs) as cluster:
        yield cluster


def _empty_database(request, folder):
    if request.param == "sqlite":
        return f"sqlite:///{folder}/pathsmith.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(params=DATABASES)
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return _empty_database(request, tmp_path)


@pytest.fixture(scope="session")
def sqlite_service(tmp_path_factory):
    """One shared service, for tests in which the kind of database plays no part."""
    with Service(tmp_path_factory.mktemp("service"), workers=1, cores=2) as running:
        yield running


@pytest.fixture(scope="session")
def postgres_service(tmp_path_factory, postgres):
    with Service(
        tmp_path_factory.mktemp("service"), workers=1, cores=2, database_url=postgres.new_database()
    ) as running:
        yield running


@pytest.fixture(params=DATABASES)
def service(request):
    """The shared service on each kind of database. Store under new ids, and leave no job running."""
    return request.getfixturevalue(f"{request.param}_service")
