"""Intent outlives the PCE and the router, and reaches whichever process holds the session."""

from dataclasses import replace

from tests.support.pcep import BY_C, DIRECT, Lsp, bandwidth
from tests.support.postgres import Postgres
from tests.support.processes import Process, Service, eventually, free_port

WIDE = {"source": "A", "target": "D", "bandwidth_mbps": 500}


def test_a_killed_pce_takes_up_what_changed_and_nothing_else(site, tmp_path):
    port = free_port()
    with Service(tmp_path, "--pcep-port", str(port), workers=0) as first:
        here = site(first, port, may_update=True, may_initiate=True)
        router = here.connect().open(Lsp(1, "own", BY_C, bandwidth(500), created=True))
        for name in ("kept", "deleted", "lost"):
            here.call("PUT", f"policies/{name}", WIDE)
            router.obey(router.expect("initiate"))
    with Service(tmp_path, "--pcep-port", str(port), workers=0) as here.service:
        here.call("DELETE", "policies/deleted")
        router = here.connect().open(*(lsp for lsp in router.lsps.values() if lsp.name != "lost"))
        removal = router.expect("initiate")
        assert removal.removes and router.obey(removal).name == "deleted"
        assert router.obey(router.expect("initiate")).name == "lost"
        assert router.hears_nothing()
        for name in ("kept", "lost"):
            here.shows(f"policies/{name}", state="installed")
        assert here.service.stop() == 0
        router.expect("close")


def test_a_write_to_one_process_reaches_the_other_that_holds_the_session(site, postgres_programs, tmp_path):
    near, far = free_port(), free_port()
    with Postgres(postgres_programs) as cluster:
        settings = {"database_url": cluster.new_database(), "lease_s": 5}
        with (
            Service(tmp_path, "--pcep-port", str(near), workers=0, **settings) as api,
            Process(tmp_path, "pcep", "--port", str(far), **settings).wait_for("speaks PCEP") as speaker,
        ):
            here = site(api, near, may_update=True, may_initiate=True)
            router = here.connect(far).open(Lsp(1, "own", DIRECT))
            here.call("PUT", "policies/wide", WIDE)
            router.obey(router.expect("initiate"))
            here.shows("policies/wide", state="installed")
            router.report(replace(router.lsps[1], labels=(24000, 24002)))
            here.call("PATCH", "links/BD", {"up": False})
            assert router.obey(router.expect("update")).labels == DIRECT

            assert here.connect(near).open().expect("error").error == (9, 0)
            speaker.kill()
            here.shows("peers/A", state="down")
            here.shows("policies/wide", state="computed")
            router = here.connect(near).open(*router.lsps.values())
            here.shows("policies/wide", state="installed")
            assert router.hears_nothing()

            cluster.crash()
            assert router.ask(bandwidth(500)).labels == DIRECT  # by C, as B-D is down
            router.report(replace(router.lsps[1], labels=(24000, 24002)))
            assert router.obey(router.expect("update")).labels == DIRECT
            router.report(replace(router.lsps[1], name="renamed"))
            cluster.start()
            eventually(lambda: "renamed" in api.http.get(f"/v1/{here.net}/lsps").text)
            assert router.hears_nothing()
            assert "Traceback" not in api.log
