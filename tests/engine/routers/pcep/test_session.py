import pytest

from engine.routers.pcep.session import BURST, RATE, Cancelled, Session
from tests.support import pcep
from tests.support.pcep import KEEPALIVE, A, D, Lsp, message, metric, obj, opening, request, tlv


def sent(session):
    """Each message's kind, with its error or its reason for closing."""
    heard = pcep.split(session.take_output())[0]
    return [(one.kind, *one.error, *one.body(15)[3:]) for one in heard]


def up(**options):
    session = Session(0, 1)
    session.receive(opening(**options) + KEEPALIVE, 0)
    assert session.is_up and sent(session) == [("open",), ("keepalive",)]
    return session


def bare_open(options, version=0x20):
    return message("open", obj(1, bytes([version, 30, 120, 0]) + options))


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (KEEPALIVE, (1, 1)),
        (request(1, A, D), (1, 1)),
        (b"GET / HTTP/1.1\r\n", (1, 1)),
        (bare_open(tlv(26, b"\0\0\0\4"), version=0x40), (1, 8)),
        (bare_open(tlv(16, b"\0\0\0\1")), (21, 2)),
        (bare_open(tlv(34, b"\0\0\0\1\1\0\0\0")), (10, 12)),
        (opening(msd=0), (10, 21)),
    ],
)
def test_a_bad_opening_ends_with_the_rfcs_error(data, error):
    session = Session(0, 1)
    assert session.receive(data + opening() + KEEPALIVE, 0) == []
    assert session.ended and not session.is_up and sent(session) == [("open",), ("error", *error)]


@pytest.mark.parametrize(
    ("value", "msd", "depth"), [(b"\0\0\0\4", 4, 4), (b"\0\0\0\x0c", 12, 9), (b"\0\0\1\0", None, 9)]
)
def test_the_depth_is_read_from_an_old_style_capability_and_capped(value, msd, depth):
    session = Session(0, 1)
    session.receive(bare_open(tlv(26, value)), 0)
    assert (session.peer.msd, session.peer.depth) == (msd, depth)


@pytest.mark.parametrize(("data", "error"), [(b"", (1, 2)), (opening(), (1, 7))])
def test_an_opening_that_stalls_is_given_up_after_a_minute(data, error):
    session = Session(0, 1)
    session.receive(data, 0)
    session.tick(59)
    assert not session.ended and session.next_tick == 60
    session.tick(60)
    assert session.ended and sent(session)[-1] == ("error", *error)


def test_the_routers_proposal_of_timers_is_taken_once():
    session = Session(0, 1)
    proposal = message("error", obj(13, bytes([0, 0, 1, 4])), obj(1, bytes([0x20, 5, 20, 0])))
    session.receive(opening() + proposal, 0)
    assert pcep.split(session.take_output())[0][-1].body(1)[1:3] == bytes([5, 20])
    session.receive(proposal, 0)
    assert session.ended and sent(session) == [("error", 1, 6)]


def test_keepalives_go_out_and_the_routers_own_dead_timer_ends_its_silence():
    session = up(timers=(10, 40))
    session.tick(29)
    assert sent(session) == []
    session.tick(30)
    session.receive(KEEPALIVE, 30)
    session.tick(69)
    assert not session.ended and sent(session) == [("keepalive",)] * 2
    session.tick(70)
    assert session.ended and sent(session) == [("close", 2)]


def test_a_router_without_keepalives_may_be_silent_but_may_not_dribble():
    session = up(timers=(0, 4))
    session.tick(1000)
    data = request(1, A, D)
    for second in range(3):
        assert not session.ended
        session.receive(data[second : second + 1], 1000 + 30 * second)
        session.tick(1000 + 30 * second)
    assert "incomplete" in session.ended


def test_a_malformed_message_closes_the_session_and_none_of_it_counts():
    session = up()
    broken = message("report", Lsp(2, "b").report()[4:], obj(32, b""))
    events = session.receive(Lsp(1, "a").report() + broken + Lsp(3, "c").report(), 0)
    assert [one.plsp_id for one in events] == [1] and sent(session) == [("close", 3)]


def test_unknown_messages_get_an_error_and_five_in_a_minute_a_close():
    session = up(timers=(0, 0))
    for minute in range(6):
        session.receive(message(99), 60 * minute)
    assert not session.ended and sent(session) == [("error", 2, 0)] * 6
    session.receive(message(99) * 4, 301)
    assert sent(session)[-1] == ("close", 5)


def test_a_request_may_not_raise_the_depth_and_can_be_cancelled():
    session = up(msd=4)
    cancel = message("notification", obj(12, bytes([0, 0, 1, 1])), obj(2, (2).to_bytes(8)))
    asked, cancelled = session.receive(b"".join(request(n, A, D, metric(11, 6 - n)) for n in (1, 2)) + cancel, 0)
    assert (asked.id, cancelled) == (2, Cancelled((2,)))
    assert not session.ended and sent(session) == [("error", 10, 9)]


def test_a_stateless_router_may_ask_but_not_report():
    session = up(stateful=None)
    assert len(session.receive(request(1, A, D) + Lsp(1, "a").report(), 0)) == 1
    assert session.ended and sent(session) == [("error", 19, 5)]


def test_a_flood_ends_the_session_but_the_stated_rate_does_not():
    session = up()
    session.receive(KEEPALIVE * (BURST - 2), 0)
    session.receive(KEEPALIVE * RATE, 1)
    assert not session.ended
    session.receive(KEEPALIVE * (RATE + 1), 2)
    assert "messages a second" in session.ended
