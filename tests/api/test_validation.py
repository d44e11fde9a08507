import json

import pytest
from pydantic import TypeAdapter, ValidationError

from api.kinds.table import KINDS
from api.routes.demands import DemandSet
from api.routes.evaluate import EvaluateRequest
from api.validation import SMALL_BYTES, Validator
from engine.errors import InputError
from engine.model.demands import Demand, Traffic
from engine.model.failures import failed_arcs
from engine.model.network import Network
from engine.model.topology import Topology, settle_topology
from tests.support.memory import peak_bytes

GOOD = {"source": "A", "target": "B", "volume_mbps": 1}
KEYS = {f"key{i}": "x" for i in range(30_000)}
PADDING = " " * SMALL_BYTES


def raised(kind, action, *arguments):
    with pytest.raises(kind) as caught:
        action(*arguments)
    return caught


@pytest.mark.parametrize(
    ("schema", "body"),
    [
        (EvaluateRequest, {"demands": [{}] * 30_000}),
        (EvaluateRequest, KEYS),
        (EvaluateRequest, {"fail_links": [None] * 30_000}),
        (DemandSet, {"demands": [GOOD | KEYS]}),
        (DemandSet, {"demands": [GOOD | {"pinned_links": [None] * 500}] * 99}),
        (KINDS["capacity"].request, {"topology": "t", "traffic": {"type": "hose", "bounds_mbps": KEYS}}),
        (KINDS["weights"].request, {"topology": {"nodes": [], "links": [{"reverse": KEYS}]}}),
    ],
)
def test_mistakes_past_the_hundredth_cost_nothing(schema, body):
    validator, text = Validator(schema), json.dumps(body)
    caught, peak = peak_bytes(lambda: raised(InputError, validator.parse, text))
    assert len(caught.value.faults) == 100
    assert peak < 20 * len(text) + 500_000


def test_scattered_mistakes_are_all_named_as_in_a_short_body():
    demands = [GOOD] * 3000
    demands[7], demands[1500], demands[2999] = [], GOOD | {"mbps": 1}, GOOD | {"pinned_links": 3}
    text = json.dumps({"demands": demands})
    plain = raised(ValidationError, DemandSet.model_validate_json, text).value
    faults = raised(InputError, Validator(DemandSet).parse, text).value.faults
    assert faults == InputError.from_validation(plain).faults and len(faults) == 3


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_long_body_is_read_as_a_short_one_is(kind):
    validator = Validator(kind.request)
    for example in kind.examples.values():
        short, long = kind.request.model_validate(example), validator.parse(json.dumps(example) + PADDING)
        assert long == short and long.model_dump_json(exclude_unset=True) == short.model_dump_json(exclude_unset=True)


def test_the_errors_of_another_branch_drop_nothing():
    schema, body = list[int] | list[str], ["x"] * 5000
    assert Validator(schema).parse(json.dumps(body)) == TypeAdapter(schema).validate_python(body) == body


def test_a_body_of_empty_objects_is_not_even_parsed():
    text = json.dumps({"demands": [{}] * 300_000})
    caught, peak = peak_bytes(lambda: raised(InputError, Validator(DemandSet).parse, text))
    assert caught.value.code == "too_large" and peak < len(text)


def test_the_engine_stops_at_a_hundred_and_counts_a_repeated_group_once():
    links = [{"source": "A", "target": "B", "srlgs": ["duct"]}] * 1000
    network = Network(settle_topology(Topology(nodes=[{"id": "A"}, {"id": "B"}], links=links))[0])
    down, peak = peak_bytes(lambda: failed_arcs(network, [], [], ["duct"] * 5000))
    assert down.all() and peak < 1_000_000
    strangers = [Demand(id="d", source="X", target="Y", volume_mbps=1)] * 50_000
    caught, peak = peak_bytes(lambda: raised(InputError, Traffic, network, strangers))
    assert "at least" in str(caught.value) and peak < 1_000_000
