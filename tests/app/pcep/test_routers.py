"""Scripted routers on a running service."""

import re
from contextlib import suppress

import pytest

from tests.support import pcep
from tests.support.pcep import BY_C, DELAY, DIRECT, KEEPALIVE, A, D, Lsp, Router, bandwidth, metric, refusal
from tests.support.processes import eventually

WIDE = {"source": "A", "target": "D", "color": 7, "bandwidth_mbps": 500}


def test_requests_are_answered_on_the_newest_revision(site):
    here = site()
    router = here.connect().open()
    assert router.ask().labels == router.ask(source=here.address).labels == DIRECT
    assert router.ask(bandwidth(1000)).labels == router.ask(metric(DELAY, 2000)).labels == BY_C
    assert router.ask(metric(DELAY, computed=True)).metrics == [(2, DELAY, 2000)]
    assert router.ask(bandwidth(500), metric(pcep.SID_DEPTH, 1)).body(3) == bytes(4)
    assert router.ask(target="10.9.9.9").options(3, 4) == {1: (2).to_bytes(4)}
    assert router.ask(metric(14, 0.1), answer="error").error == (4, 5)
    here.call("PATCH", "links/AC", {"capacity_mbps": 400})
    assert router.ask(bandwidth(500)).body(3)
    here.shows("peers/A", state="up", msd=4, synchronized=True)
    router.socket.close()
    here.shows("peers/A", state="down", last_error="the connection was closed without a Close")


def test_only_delegated_paths_move_only_with_leave_and_only_when_their_labels_must_change(site):
    here = site()
    quick = Lsp(1, "quick", DIRECT, metric(DELAY))
    others = [Lsp(2, "own", BY_C, delegated=False), Lsp(3, "plain", DIRECT), Lsp(4, "lossless", BY_C, metric(14, 0))]
    router = here.connect().open(quick, *others)
    here.shows("lsps", name="quick", source="A", target="D", labels=[16004], delegated=True, state="up")
    assert router.hears_nothing()
    here.register(may_update=True)
    assert router.obey(router.expect("update")).labels == BY_C
    here.call("PATCH", "links/BD", {"up": False})  # the plain path's label now takes it by C
    assert router.hears_nothing()
    here.call("PATCH", "links/BD", {"up": True})
    here.call("PATCH", "links/CD", {"up": False})
    assert router.obey(router.expect("update")).labels == (16003, 24009, 16004)
    here.call("PATCH", "links/BD", {"up": False})
    eventually(lambda: here.call("GET", "lsps")["items"][0]["reason"])
    assert router.hears_nothing()
    first = here.call("GET", "lsps?limit=3")
    (last,) = here.call("GET", f"lsps?cursor={first['next']}")["items"]
    assert "4/5" in last["reason"]


def test_a_policys_state_is_the_routers_word(site):
    here = site(may_initiate=True)
    router = here.connect().open()
    here.call("PUT", "policies/wide", WIDE)
    order = router.expect("initiate")
    assert router.hears_nothing() and here.call("GET", "policies/wide")["state"] == "computed"
    router.send(refusal(order.srp_id, (24, 1)))
    assert "24/1" in here.shows("policies/wide", state="failed")["reason"]["detail"]
    here.call("PUT", "policies/wide", WIDE)
    router.obey(router.expect("initiate"))
    here.shows("policies/wide", state="installed", router_state="up")
    here.shows("lsps", name="wide", initiated=True)

    here.call("PUT", "policies/wide", WIDE | {"bandwidth_mbps": 50})
    order = router.expect("update")
    assert (order.labels, here.call("GET", "policies/wide")["state"]) == (DIRECT, "computed")
    router.obey(order)
    here.shows("policies/wide", state="installed")
    here.call("DELETE", "policies/wide")
    router.obey(router.expect("initiate"))
    assert router.lsps == {}
    eventually(lambda: here.call("GET", "lsps")["items"] == [])


def test_a_policy_is_recomputed_to_fit_its_routers_depth(site):
    here = site(may_initiate=True)
    assert here.call("PUT", "policies/p", {"source": "A", "target": "D", "metric": "delay"})["labels"] == list(BY_C)
    router = here.connect().open(msd=1)
    assert router.expect("initiate").labels == DIRECT


def test_strangers_second_sessions_and_deleted_peers_are_turned_away(site):
    here = site()
    router = here.connect().open()
    with Router(here.port, pcep.loopback_address()) as stranger, pytest.raises(ConnectionError):
        stranger.read()
    assert here.connect().open().expect("error").error == (9, 0)
    assert router.ask().labels == DIRECT
    here.call("DELETE", "peers/A")
    router.expect("close")


def test_a_peer_with_a_key_is_heard_only_with_that_key(site):
    here = site()
    unsigned = here.connect().open()
    here.register(md5_key="s3cret")
    unsigned.expect("close")
    assert here.connect(md5_key="s3cret").open().ask().labels == DIRECT
    for key in (None, "wrong"):
        with pytest.raises(TimeoutError):
            here.connect(md5_key=key, patience_s=0.3)
    assert "s3cret" not in here.service.log


def test_a_silent_router_is_closed_at_its_dead_timer(site):
    assert site().connect().open(timers=(1, 1)).expect("close").body(15)[3] == 2


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: b"\x20\x03\x00\x0c\x02\x12\xff\xff" + bytes(4), "malformed"),
        (lambda: KEEPALIVE * 200_000, "messages a second"),
        (lambda: b"".join(Lsp(n, "p", delegated=False).report() for n in range(1, 10_002)), "10,000 paths"),
        (lambda: b"".join(pcep.request(n, A, D) for n in range(1, 30_000)), "requests waiting"),
    ],
)
def test_a_router_that_misbehaves_loses_only_its_own_session(site, data, words):
    good, bad = site().connect().open(), site()
    router = bad.connect().open()
    with suppress(ConnectionError):
        router.send(data())
    assert good.ask().labels == DIRECT
    assert words in eventually(lambda: bad.call("GET", "peers/A")["last_error"])
    assert good.ask().labels == DIRECT


def test_sessions_and_messages_are_in_the_metrics(site):
    def value(pattern):
        found = re.search(rf"^pathsmith_pcep_{pattern} (\S+)", here.service.http.get("/metrics").text, re.MULTILINE)
        return float(found[1]) if found else 0

    here = site()
    router = here.connect().open()
    here.shows("peers/A", state="up")
    assert value("sessions") >= 1
    before = value('messages_total.*"received".*"unknown"}')
    router.send(pcep.message(99))
    eventually(lambda: value('messages_total.*"received".*"unknown"}') == before + 1)
