import math
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.routers.pcep import reading, wire, writing
from engine.routers.pcep.numbers import Error, Metric
from engine.routers.pcep.session import Session
from tests.support import pcep
from tests.support.pcep import DELAY, SR, A, D, Heard, Lsp, affinities, bandwidth, message, metric, obj, request, tlv

SEEDED = settings(max_examples=400, derandomize=True, deadline=None, database=None)
CONSTRAINTS = affinities(1, 6, 8) + bandwidth(500) + metric(pcep.TE, computed=True) + metric(DELAY, 3000)
SOUND = [
    pcep.opening(more=tlv(35, b"\0\6")),
    request(7, A, D, CONSTRAINTS),
    Lsp(3, "gold", (16003, 16004), CONSTRAINTS, options=tlv(20, bytes(4))).report(9),
    pcep.refusal(4, (24, 1)),
    message("notification", obj(12, bytes([0, 0, 1, 1])), obj(2, struct.pack("!II", 0, 7))),
]
READERS = (reading.read_requests, reading.read_reports, reading.read_complaints, reading.read_cancelled)


@st.composite
def damaged(draw):
    data = bytearray(draw(st.sampled_from(SOUND)))
    for _ in range(draw(st.integers(0, 4))):
        data[draw(st.integers(0, len(data) - 1))] = draw(st.integers(0, 255))
    return bytes(data[: draw(st.just(len(data)) | st.integers(0, len(data)))])


#: Well framed, so that what is inside gets read.
words = st.lists(
    st.sampled_from([bytes(4), SR, tlv(17, b"a\0\xff"), b"\x24\x04\0\1"]) | st.binary(min_size=4, max_size=4)
)
classes = st.sampled_from([1, 2, 4, 5, 6, 7, 8, 9, 10, 12, 13, 17, 21, 32, 33, 34, 40, 99])
objects = st.builds(obj, classes, words.map(b"".join), st.booleans(), st.integers(1, 2))
framed = st.builds(lambda kind, parts: message(kind, *parts), st.integers(1, 12), st.lists(objects, max_size=6))


@SEEDED
@given(damaged() | framed | st.binary(max_size=40))
def test_any_bytes_round_trip_or_raise_the_one_error(data):
    try:
        decoded = wire.decode(data)
    except wire.Malformed:
        return
    assert wire.encode(decoded) == data
    for read in (*READERS, lambda one: map(reading.read_open, one.objects)):
        try:
            list(read(decoded))
        except wire.Malformed:
            continue


@SEEDED
@given(st.lists(damaged() | framed, max_size=4), st.integers(1, 50))
def test_a_session_takes_any_bytes_in_any_pieces_alike_and_sends_only_whole_messages(messages, piece):
    data, outcomes = pcep.opening() + pcep.KEEPALIVE + b"".join(messages), []
    for size in (len(data), piece):
        session = Session(0, 1)
        events = [event for at in range(0, len(data), size) for event in session.receive(data[at : at + size], 0)]
        outcomes.append((repr(events), session.ended, session.take_output()))
    assert outcomes[0] == outcomes[1]
    assert pcep.split(outcomes[0][2])[1] == b""


def only(read, data):
    (item,) = read(wire.decode(data))
    return item


def test_a_request_is_read_in_our_units():
    asked = only(reading.read_requests, request(7, A, D, CONSTRAINTS, bandwidth(9)))
    wanted = asked.constraints
    assert (asked.id, asked.source, asked.target) == (7, A, D)
    assert (wanted.exclude_any, wanted.include_any, wanted.include_all) == (1, 6, 8)
    assert (wanted.minimize, wanted.bounds, wanted.computed) == (Metric.TE, ((Metric.DELAY, 3000),), (Metric.TE,))
    assert wanted.bandwidth_mbps == pytest.approx(500)


@given(st.integers(1, 800_000))
@SEEDED
def test_a_links_whole_capacity_still_fits_it_after_rounding_to_32_bits(mbps):
    assert (
        0.999_999 * mbps
        < only(reading.read_requests, request(1, A, D, bandwidth(mbps))).constraints.bandwidth_mbps
        <= mbps
    )


@pytest.mark.parametrize(
    ("make", "error"),
    [
        (lambda required: obj(99, bytes(4), required), (3, 1)),
        (lambda required: obj(5, bytes(4), required, kind=5), (3, 2)),
        (lambda required: obj(10, b"\x01\x08\x0a\xff\0\3\x20\0", required), (4, 1)),  # an IRO
        (lambda required: obj(14, bytes(8), required), (4, 1)),  # load balancing
        (lambda required: obj(21, b"\0\2\0\0", required), (4, 4)),  # the least loaded path
        (lambda required: metric(4, 16, required=required), (4, 4)),
        (lambda required: metric(14, 1, required=required), (4, 5)),  # loss
        (lambda required: obj(9, bytes(14) + b"\3\0", required), (4, 4)),  # enforced protection
    ],
)
def test_what_is_not_supported_is_an_error_only_if_it_is_required(make, error):
    rejected = only(reading.read_requests, request(5, A, D, make(True)))
    assert (rejected.error.value, rejected.request_id) == (error, 5)
    assert only(reading.read_requests, request(5, A, D, make(False))).id == 5


RP, ENDS = obj(2, struct.pack("!II", 0, 5) + SR), obj(4, bytes(8))


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (message("request", ENDS), (6, 1)),
        (message("request", RP), (6, 3)),
        (message("request", RP, obj(4, bytes(8), required=False)), (10, 1)),
        (message("request", RP, obj(4, bytes(32), kind=2)), (4, 2)),
        (message("request", obj(2, struct.pack("!II", 0, 5)), ENDS), (21, 1)),
        (message("request", obj(11, bytes(8)), RP, ENDS), (4, 1)),
        (request(0, A, D), (8, 0)),
        (request(5, A, D, flags=0x10), (4, 4)),
        (request(5, A, D, bandwidth(math.nan)), (10, 11)),
        (request(5, A, D, metric(DELAY, -1)), (10, 11)),
    ],
)
def test_a_faulty_request_gets_the_rfcs_error(data, error):
    assert only(reading.read_requests, data).error.value == error


def test_a_report_skips_what_is_unknown_and_tells_actual_attributes_from_intended_ones():
    rest = bandwidth(1) + obj(8, b"") + bandwidth(500) + obj(5, bytes(4), kind=5) + obj(99, b"")
    report = only(reading.read_reports, Lsp(524303, "cfg\x1b\0", (16004,), rest, options=tlv(65505, bytes(6))).report())
    assert (report.plsp_id, report.name, report.labels, report.state) == (524303, "cfg\\x1b", (16004,), "up")
    assert (report.constraints.bandwidth_mbps, report.constraints.unsupported) == (pytest.approx(500), None)


def test_several_reports_in_a_message_are_told_apart_with_or_without_an_srp():
    rsvp = obj(32, (2 << 12).to_bytes(4)) + obj(7, b"\x01\x08\x0a\0\0\1\x20\0")
    data = message("report", Lsp(1, "a", (16004,)).report()[4:], rsvp, Lsp(3, "c").report()[4:], obj(32, b"\0\0\x40\0"))
    *reports, last = reading.read_reports(wire.decode(data))
    assert [(one.plsp_id, one.labels) for one in reports] == [(1, (16004,)), (2, None), (3, ())]
    assert last.error == Error.ERO_MISSING


def test_an_error_names_its_order_in_either_order_of_objects():
    srp, error = obj(33, struct.pack("!II", 0, 7)), obj(13, bytes([0, 0, 19, 1]))
    for parts in ((srp, error), (error, srp)):
        assert only(reading.read_complaints, message("error", *parts)) == reading.Complaint((19, 1), (7,))


def heard(sent):
    return Heard.read(wire.encode(sent))


def test_a_reply_echoes_the_setup_type_and_gives_no_metric_that_would_replace_a_bound():
    asked = only(reading.read_requests, request(7, A, D, metric(DELAY, 3000, computed=True), metric(pcep.HOPS, 4)))
    reply = heard(writing.reply(asked, (16003, 16004), {Metric.DELAY: 2000, Metric.HOPS: 2}))
    assert (reply.body(2), reply.labels) == (struct.pack("!II", 0, 7) + SR, (16003, 16004))
    assert reply.metrics == [(1, DELAY, 3000), (2, DELAY, 2000)]
    assert [cls for cls, _ in heard(writing.error(Error.RP_MISSING, 7)).objects] == [13, 2]


def test_an_update_repeats_the_paths_constraints_and_association():
    association = obj(40, struct.pack("!4xHH4x", 6, 1))
    report = only(reading.read_reports, Lsp(3, "gold", (), association + CONSTRAINTS).report())
    data = wire.encode(writing.update(9, report, (16004,)))
    assert [cls for cls, _ in Heard.read(data).objects] == [33, 32, 40, 7, 9, 5, 6, 6]
    assert data.endswith(CONSTRAINTS) and Heard.read(data).body(32) == bytes([0, 0, 0x30, 0x09])


@pytest.mark.parametrize(("types", "has_association"), [(b"", False), (b"\0\6", True), (b"\0\6\0\x14", False)])
def test_a_creation_gives_the_colour_in_the_routers_dialect(types, has_association):
    peer = reading.read_open(wire.decode(pcep.opening(more=tlv(35, types))).objects[0])
    order = heard(writing.creation(1, peer, A, writing.Identity("gold", 70_000, D, 4001), (16004,)))
    assert (order.name, order.color, order.options(32, 4)[65505]) == ("gold", 70_000, b"\0\0\0\xfa\x10\0")
    assert order.options(40, 12).get(31) == ((70_000).to_bytes(4) + bytes([10, 255, 0, 4]) if has_association else None)
