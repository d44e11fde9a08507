"""The whole service under a path prefix, behind nginx as the manual sets it up."""

import contextlib
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from playwright.sync_api import expect

from tests.api.console.driver import Console
from tests.support import jobs
from tests.support.manual import ROOT
from tests.support.needs import unavailable
from tests.support.networks import diamond
from tests.support.processes import COMMAND, Service, eventually, free_port

MANUAL = ROOT / "docs" / "operations.md"


class Proxied(Service):
    def __init__(self, url):
        self.url = url
        self.http = httpx.Client(base_url=url, timeout=60, trust_env=False)

    def is_up(self):
        with contextlib.suppress(httpx.TransportError):
            return self.http.head("/readyz").is_success


@pytest.fixture(scope="module")
def proxied(sqlite_service, tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or unavailable("nginx is not installed")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    location = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    paths = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    server = f"server {{ listen 127.0.0.1:{port}; {location.replace('8000', str(sqlite_service.port))} }}"
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {paths} {server} }}"
    )
    with subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            service = Proxied(f"http://127.0.0.1:{port}/pathsmith")
            eventually(service.is_up, what="nginx")
            yield service
        finally:
            process.kill()


def test_addresses_that_the_service_gives_out_have_the_prefix(proxied):
    reply = proxied.call("POST", "jobs/weights", jobs.QUICK, params={"wait": 60})
    assert reply.headers["location"] == f"/pathsmith/v1/jobs/{reply.json()['id']}"
    assert proxied.http.get("/v1/jobs/?limit=1").headers["location"] == "/pathsmith/v1/jobs?limit=1"
    assert proxied.http.get("/openapi.json").json()["servers"] == [{"url": "/pathsmith"}]
    listed = subprocess.run([COMMAND, "jobs", "--json", "--url", proxied.url], env={}, capture_output=True, text=True)
    assert reply.json()["id"] in listed.stdout


def test_long_polls_and_events_come_through(proxied):
    path = f"topologies/{jobs.published(proxied)[0]}/routing"
    known = {"If-None-Match": proxied.call("GET", path).headers["etag"]}
    proxied.call("GET", path, headers=known, expect=304)
    with ThreadPoolExecutor(1) as pool:
        poll = pool.submit(proxied.call, "GET", path, headers=known, params={"wait": 50})
        eventually(lambda: "open_waits 1.0" in proxied.http.get("/metrics").text)
        proxied.call("PUT", path, {"version": 1})
    assert poll.result().json()["version"] == 2

    job = jobs.start(proxied, jobs.slow())
    with proxied.http.stream("GET", f"/v1/jobs/{job}/events") as events:
        lines = events.iter_lines()
        assert "event: progress" in lines  # while the job runs, so nothing holds the stream back
        jobs.cancel(proxied, job)
        assert "event: end" in lines


def test_the_console_and_the_reference_work(proxied, page):
    console = Console(page, proxied)
    console.open(diamond(), jobs.DEMANDS)
    with page.expect_popup() as opened:
        page.get_by_role("link", name="API reference").click()
    assert console.faults == []
    reference = opened.value
    reference.locator("#operations-Health-is_alive").click()
    reference.get_by_role("button", name="Try it out").click()
    reference.get_by_role("button", name="Execute").click()
    expect(reference.locator(".request-url pre")).to_have_text(f"{proxied.url}/healthz")
    expect(reference.locator(".live-responses-table")).to_contain_text("alive")


def test_a_proxy_may_leave_the_prefix_on(tmp_path):
    with Service(tmp_path, "--workers", "0", path_prefix="/pce/", api_tokens="t") as service:
        paths = ("/pce/readyz", "/readyz", "/pce/", "/pce/static/swagger-ui.css", "/pce/v1/jobs")
        assert [service.http.get(path).status_code for path in paths] == [200, 200, 200, 200, 401]
        assert service.http.get("/pce").headers["location"] == "/pce/"
