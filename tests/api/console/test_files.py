"""How the console's files are served, and the samples that it offers."""

import pytest


def test_page_and_modules_come_under_a_strict_policy(sqlite_service):
    for path, media_type in (("/", "text/html"), ("/console/main.js", "text/javascript")):
        reply = sqlite_service.http.get(path)
        policy = reply.headers["content-security-policy"]
        assert reply.headers["content-type"].startswith(media_type)
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


def test_an_unchanged_file_is_not_sent_again(sqlite_service):
    tag = sqlite_service.http.get("/console/main.js").headers["etag"]
    assert sqlite_service.http.get("/console/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert sqlite_service.http.get("/console/state.js", headers={"If-None-Match": tag}).status_code == 200


@pytest.mark.parametrize("name", ["missing.js", "lib", "", "%2e%2e/routes/console.py", "%00"])
def test_only_the_consoles_own_files_are_served(sqlite_service, name):
    assert sqlite_service.http.get(f"/console/{name}").json()["status"] == 404


def test_the_graph_library_ships_with_its_licence(sqlite_service):
    assert "The Cytoscape Consortium" in sqlite_service.http.get("/console/vendor/cytoscape-LICENSE.txt").text


def test_the_console_is_not_in_the_api_document(sqlite_service):
    paths = sqlite_service.http.get("/openapi.json").json()["paths"]
    assert "/v1/samples" in paths
    assert not [path for path in paths if path == "/" or path.startswith("/console")]


def test_samples_are_listed_in_pages(sqlite_service):
    whole = sqlite_service.call("GET", "samples").json()
    first = sqlite_service.call("GET", "samples", params={"limit": 20}).json()
    rest = sqlite_service.call("GET", "samples", params={"limit": 20, "cursor": first["next"]}).json()
    assert {"name": "germany50"} in whole["items"]
    assert (first["items"] + rest["items"], rest["next"]) == (whole["items"], None)


def test_a_sample_can_be_stored_as_it_comes(sqlite_service):
    sample = sqlite_service.call("GET", "samples/abilene").json()
    name = sqlite_service.store(sample["topology"], sample["demands"])
    assert len(sqlite_service.call("GET", f"topologies/{name}").json()["nodes"]) == 12
    assert "SNDlib" in sample["credit"]
    assert "capacity is assumed" in sample["assumptions"][0]


def test_an_unknown_sample_is_answered_with_those_that_exist(sqlite_service):
    assert "abilene" in sqlite_service.call("GET", "samples/atlantis", expect=404).json()["detail"]
