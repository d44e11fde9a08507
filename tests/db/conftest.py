import pytest

from db.database import Database
from db.migrate import migrate


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    migrate(opened)
    yield opened
    opened.close()
