"""Spreadsheets as people keep them."""

import datetime

import pytest

from engine.errors import InputError
from engine.formats.reading import read_demands
from tests.support.files import arcs, load, refusal, volumes, warns, workbook

CLEAN = "source,target,capacity_mbps,delay_ms\nOslo,Bodø,10000,2.5\nBodø,Alta,2500,0.75\n"
NETWORK = load(CLEAN).topology


@pytest.mark.parametrize(
    "text",
    [
        "From;To;Bandwidth;Latency\r\nOslo;Bodø;10G;2,5 ms\r\nBodø;Alta;2,5 Gbit/s;750 µs\r\n",
        "sep=;\nsrc;dst;capacity;delay\nOslo;Bodø;10.000;2,5\nBodø;Alta;2 500;0,75\n",
        "Net, 2024\n\nSRC\tDST\tCAPACITY (GBPS)\tDELAY [US]\n\nOslo\tBodø\t10\t2500\n\t\t\t\nBodø\tAlta\t2.5\t750\n",
        ' Source , To ,capacityMbps,Delay in ms\n "Oslo" , Bodø ,"10,000",2.5\nBODØ,Alta,2500,.75\nTotal,,12500,\n',
        ",from,to,speed,unit,length_km,remark\n0,Oslo,Bodø,10,Gbps,500,\"a\nb\"\n1,Bodø,Alta,312.5,MB/s,150,\n",
        "from|to|bw|latency\n||Gbit/s|s\nOslo|Bodø|10|0.0025\n#Oslo|Alta|1|1\nBodø|Alta|2.5|7.5e-4\n\nMade by Kari\n",
        "```csv\nRates in Gbps\nA end,Z end,bw,latency（ms）\nOslo,Bodø,１０,2.5\nBodø,Alta,2.5,0.75\n```\n",
        "Traffic plan\nfrom,to,bw,delay\nOslo,Bodø,10GE,2.5\nBodø,Oslo,10GE,2.5\nBodø,Alta,2500,.75\n"
        "Alta,Bodø,2500,.75",
        "from,to,capacity_mbps (each way),delay_ms\n,,-,ms\nOslo,Bodø,10000,2.5\nBodø,Alta,2500,0.75\n",
        workbook(Notes=[["Hello"]], Net=[["Net"], [], ["from", "to", "Gbps", "latency"], ["Oslo", "Bodø", 10, 2.5],
                                         ["Bodø", "Alta", "2,5", 0.75]]),
    ],
    ids=range(10),
)  # fmt: skip
def test_a_table_as_people_save_it_reads_as_the_clean_one(text):
    assert load(text).topology == NETWORK


def test_a_clean_table_has_no_warnings_and_every_guess_has_one():
    assert load("source,target,capacity_mbps,weight\nOslo,Alta,10,1\n").warnings == []
    read = load('from,to,capacity,owner\nOslo,Alta,"1,000",x\nALTA,Bodø,5,y\n')
    assert read.warnings == [
        "columns that are not used (1): owner",
        "numbers read as having a thousands separator, not a decimal mark (1): 1,000",
        "values of capacity that name no unit, read as Mbit/s (2)",
        "names that differ only in letter case or spacing, read as one node (1): ALTA as Alta",
        "links with no metric, whose weight is assumed from their capacity (2): Oslo-Alta, Alta-Bodø",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from;to;bw\nA;B;1\nB;C;1.234\n", "line 3: bw 1.234 is ambiguous"),
        ("from,to,bw\nA,B,2,5\n", "line 2: the row has 4 cells, but the header has 3"),
        ("from,to,bw\nA,B,10GB\n", "line 2: bw '10GB': the unit GB may mean bits or bytes"),
        ("from,to,bw\nA,B,5 ms\n", "'ms' is not a unit of rate"),
        ("from,to,bw (furlongs)\nA,B,5\n", "'furlongs' is not a unit of rate"),
        ("from,to,delay_ms (s)\nA,B,5\n", "'ms or s' is not a unit of time"),
        ("from,to,bw\nA,B,#REF!\n", "line 2: bw should be a number, not '#REF!'"),
        ("from,to,bw\n\nA,,5\n", "line 3: target is missing"),
        ('from,to,note\nA,B,"open\nB,C,x\n', "line 2: a quoted cell is not closed"),
        ('from,to\nA,"B\nC"\n', "line 2: id: a name may not hold a line break"),
        ("from,to,bw,BW\nA,B,1,2\n", "line 1: the columns 'bw' and 'BW' both give capacity_mbps"),
        ("id,from,to\nL,A,B\nL,B,C\n", "line 3: link id L is used more than once"),
        ("from,to,src_lat\nA,B,1\nA,C,2\n", "line 3: node A has lat 2.0 here, but 1.0 further up"),
        ("A,B,10\nB,C,10\nC,D,10\n", "no table was found"),
        ("from,to,volume\nA,B,1\n", "import it as a demand set"),
        (workbook(Net=[["from", "to", "bw"], ["A", "B", datetime.date(2024, 5, 2)]]), "sheet Net, row 2: bw should"),
        (workbook(Net=[["from", "to", "bw"], ["A", "B", "=1+1"]]), "cell C2 has a formula but no value"),
    ],
    ids=range(17),
)
def test_what_is_ambiguous_or_broken_is_refused_by_line(text, message):
    assert message in str(refusal(text))


def test_rows_for_each_direction_become_one_link_and_others_stay_parallel():
    paired = load("from,to,metric,interface\nA,B,1,e0\nB,A,2,e1\n").topology
    assert arcs(paired, "weight", "interface") == [("A", "B", 1, "e0"), ("B", "A", 2, "e1")]
    mixed = load("from,to\nA,B\nB,A\nB,C\n")
    assert len(mixed.topology.links) == 3 and warns(mixed, "kept as parallel links")


def test_a_and_b_may_head_a_list_or_a_matrix():
    topology = load("A,B,capacity\nA,B,10\nB,C,10\n").topology
    assert len(topology.links) == 2
    assert volumes(",A,B\nA,0,1\nB,2,0\n", topology) == [("A", "B", 1), ("B", "A", 2)]


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,bandwidth\nOslo,Alta,1500\nAlta,bodø,20\n",
        ",Oslo,Bodø,Alta\nOslo,0,0,1500\nBodø,0,0,0\nAlta,,20,-\n",
        "Peak hour\nGbps;Alta;Bodø;Oslo;Total\nOslo;1,5;;x;1,5\nBodø;;;;0\nAlta;x;0,02;;0,02\nTotal;1,5;0,02;0;1,52\n",
        '"Oslo","Bodø","Alta"\n"Oslo",0,0,1500\n"Bodø",0,0,0\n"Alta",0,20,0\n',
        "from/to,Alta,Bodø\nOslo,1.5G,0\nAlta,0,20M\n",
        '[{"source": "Oslo", "target": "Alta", "volume_mbps": 1500},'
        '{"source": "Alta", "target": "Bodø", "volume_mbps": 20}]',
    ],
    ids=range(6),
)  # fmt: skip
def test_demands_as_a_list_or_a_matrix(text):
    assert volumes(text, NETWORK) == [("Oslo", "Alta", 1500), ("Alta", "Bodø", 20)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,volume\nOslo,Rome,1\n", "line 2: unknown node Rome"),
        ("from,to,volume\nOslo,Alta,\n", "line 2: volume is missing"),
        ("from,to,volume\n", "has no demands"),
        ("from,to,volume,pinned_links\nOslo,Alta,1,Oslo-Bodø\n", "ends at Bodø, not at Alta"),
        (",Oslo,Alta\nOslo,0,1\nAlta,1,0\nAlta,2,0\n", "line 4: node Alta has more than one row"),
        (CLEAN, "line 1: these look like links"),
    ],
)
def test_bad_demands_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        volumes(text, NETWORK)


def test_demands_keep_their_bounds_and_pins():
    text = "name,from,to,volume,max latency,max hops,pinned links\nv,Oslo,Alta,1,9 ms,3,Oslo-Bodø|Bodø-Alta\n"
    (demand,) = read_demands(text.encode(), NETWORK).demands
    assert (demand.id, demand.max_delay_ms, demand.max_hops) == ("v", 9, 3)
    assert demand.pinned_links == ("Oslo-Bodø", "Bodø-Alta")


def test_a_workbook_may_hold_nodes_links_and_demands():
    book = workbook(
        Traffic=[["from", "to", "bandwidth"], [1, 2, 5]],
        Sites=[["id", "name", "lat", "lon"], [1, "Oslo", 59.9, 10.7], [2, "Alta", 70, 23.3], [3, "Vik", 61, 6.6]],
        Sheet3=[["from", "to", "bandwidth"], [1, "Alta", "1G"]],
    )
    read = load(book)
    assert read.format == "xlsx" and [node.lat for node in read.topology.nodes] == [59.9, 70, 61]
    assert arcs(read.topology, "capacity_mbps") == [("1", "2", 1000), ("2", "1", 1000)]
    assert [demand.volume_mbps for demand in read.demands] == [5]
    assert volumes(book, read.topology) == [("1", "2", 5)]
