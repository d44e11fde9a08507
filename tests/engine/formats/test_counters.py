"""Counters as monitoring systems and people give them."""

import io
import json

import openpyxl
import pytest

from engine.errors import InputError
from engine.formats.counters.reading import read_counters
from tests.support.networks import compile_network, link, topology

NETWORK = compile_network(
    topology(
        link("oslo", "bergen", capacity_mbps=1000, interface="GigabitEthernet0/1", reverse={"interface": "xe-0/0/1.0"}),
        link("oslo", "bodø", id="north", address="192.0.2.1"),
        link("oslo", "bodø", id="spare"),
    )
)
FORTH, BACK = ("oslo-bergen", "oslo"), ("oslo-bergen", "bergen")


def read(content, *options):
    found = read_counters(content if isinstance(content, bytes) else content.encode(), NETWORK, *options)
    return {(row.link, row.source): row.load_mbps for row in found.counters.links}, " ".join(found.warnings)


def series(value, **labels):
    result = [
        {
            "metric": labels,
            "values" if isinstance(value, list) else "value": value if isinstance(value, list) else [0, value],
        }
    ]
    return json.dumps({"status": "success", "data": {"resultType": "vector", "result": result}})


@pytest.mark.parametrize(
    "text",
    [
        "router,interface,out (Mbps),in (Mbps)\noslo,Gi0/1,400,80\n",
        "Peak hour\n\nDevice Name;ifName;TX [Gbit/s];RX [Gbit/s]\nOSLO.example.net;gi0/1;0,4;0,08\n",
        "hostname\tport\tin_bps\tout_bps\tout errors\nbergen\txe-0/0/1\t400000000\t80000000\t7\n",
        "node,interface,ifHCOutOctets/s,ifHCInOctets/s\noslo,Gi0/1,5e7,1e7\n",
        "router,interface,Out %,In %\noslo,Gi0/1,40,8\n",
        "router,interface,direction,rate\noslo,Gi0/1,out,0.4 Gbps\noslo,Gi0/1,in,80M\n",
        "router,interface,out,in\n,,Gbps,Mbps\noslo,Gi0/1,0.4,80\n",
        "source,target,load_mbps\noslo,bergen,400\nbergen,oslo,80\n",
    ],
)
def test_spreadsheets_give_both_directions(text):
    assert read(text)[0] == {FORTH: 400, BACK: 80}


def test_a_workbook_with_a_sheet_of_totals():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["router", "address", "out Mbps"], ["oslo", "192.0.2.1/31", 7]):
        book.active.append(row)
    totals = book.create_sheet()
    for row in (["router", "sent Mbps", "received Mbps"], ["bodø", 3, None]):
        totals.append(row)
    book.save(file)
    found = read_counters(file.getvalue(), NETWORK).counters
    assert [(row.link, row.load_mbps) for row in found.links] == [("north", 7)]
    assert [(row.node, row.sent_mbps, row.received_mbps) for row in found.nodes] == [("bodø", 3, None)]


def test_what_is_skipped_or_doubtful_is_named():
    rows = "oslo,Gi0/1,400,80,x\nbergen,xe-0/0/1,80,200,\noslo,Lo0,1,1,\nmolde,Gi0/1,1,1,\n"
    rates, said = read(f"router,interface,out Mbps,in Mbps,remark\n{rows}")
    assert rates == {FORTH: 400, BACK: 80}
    assert all(words in said for words in ("remark", "oslo Lo0", "molde", "count differently"))


def test_prometheus_replies():
    assert read(series("5e7", instance="oslo:9116", ifName="Gi0/1"), "octets/s", "in") == ({BACK: 400}, "")
    rates, said = read(series([[0, "1e8"], [60, "NaN"], [120, "3e8"]], instance="oslo:9100", device="Gi0/1"), "bps")
    assert rates == {FORTH: 200}
    assert "mean" in said
    assert "taken as outgoing" in said
    rule = {"__name__": "port:receive_bytes:rate5m", "device": "oslo", "interface": "Gi0/1"}
    assert read(series("1e7", **rule))[0] == {BACK: 80}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("router,interface,out\noslo,Gi0/1,400\n", "line 2: the unit of out is not stated"),
        ("router,interface,ifHCOutOctets\noslo,Gi0/1,400\n", "running total"),
        ("router,interface,out Mbps\noslo,Gi0/1,-4\n", "line 2: a rate must be between 0"),
        ("router,interface,out Mbps\noslo,Gi0/1,4\noslo,Gig0/1,5\n", "line 3: oslo Gig0/1 has two rates"),
        ("router,interface,out Mbps\noslo,Gi9/9,4\n", "no rate belongs.*oslo Gi9/9"),
        ("router,neighbour,out Mbps\noslo,bodø,4\n", "fits links north and spare"),
        ("router,link,out %\noslo,north,4\n", "capacity is unknown"),
        ("router,interface,out Mbps\noslo,,4\n", "names no interface"),
        ("a,b\n1,2\n", "needs a header"),
        ('{"status": "error", "error": "parse error"}', "Prometheus answered with an error"),
        ('{"demands": []}', "neither counters"),
        (series("1", __name__="ifHCOutOctets", instance="oslo", ifName="Gi0/1"), "running total"),
        (series("1", job="snmp"), "name no router"),
    ],
)
def test_a_refusal_names_its_cause(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
