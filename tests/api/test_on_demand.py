"""Routes that are loaded when first asked for answer as they do in a whole application."""

import re
import subprocess
import sys

from starlette.routing import Match

from api.application import ROUTES, load_routes

ASKING = """
import asyncio, sys
import httpx
from api.application import create_application
from api.on_demand import RoutesOnDemand
from api.policy import Policy
from api.services import Services
from db.database import Database
from db.migrate import create

async def ask(http, path):
    print((await http.get(path)).status_code, "api.routes.health" in sys.modules)

create(database := Database(f"sqlite:///{sys.argv[1]}/scratch.db"))
app = RoutesOnDemand(create_application(Services(database, Policy()), routes=()))
http = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
for path in ("/v1/topologies", "/healthz", "/nothing"):
    asyncio.run(ask(http, path))
"""


def test_a_module_is_loaded_only_when_it_is_needed(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", ASKING, tmp_path], text=True, timeout=120)
    assert printed.splitlines() == ["200 False", "200 True", "404 True"]


def test_no_two_modules_answer_the_same_request():
    routes = [(name, route) for name in ROUTES for route in load_routes(name).router.routes]
    for name, route in routes:
        for method in route.methods:
            scope = {"type": "http", "method": method, "path": re.sub(r"{.*?}", "1", route.path)}
            assert {other for other, rival in routes if rival.matches(scope)[0] is Match.FULL} == {name}, scope
