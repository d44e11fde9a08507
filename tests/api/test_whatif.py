"""The options of the weights job, the failures job and the evaluate route, over HTTP."""

import pytest

from api.kinds.failures import FailuresResult
from api.kinds.weights import WeightsResult
from api.routes.evaluate import Evaluation
from tests.support.networks import demand, diamond

DEMANDS = [demand("A", "D", 60, id="first", max_delay_ms=2), demand("B", "D", 50, id="second", max_delay_ms=2)]


@pytest.fixture(scope="module")
def stored(sqlite_service):
    document = diamond()
    document["links"][1]["srlgs"] = document["links"][3]["srlgs"] = ["last-mile"]
    return sqlite_service.store(document, DEMANDS)


def evaluate(service, name, **body):
    answer = service.call("POST", f"topologies/{name}/evaluate", body).json()
    assert answer.keys() == Evaluation.model_fields.keys()
    return answer


def test_evaluate_compares_weights_with_todays(sqlite_service, stored):
    weights = [{"link": "A-B", "source": "A", "weight": 1000}]
    answer = evaluate(sqlite_service, stored, weights=weights, compare=True)
    assert (answer["baseline"]["max_utilization"], answer["baseline"]["overloaded_arcs"]) == (1.1, 1)
    assert (answer["impact"]["moved_mbps"], answer["impact"]["overloaded_arcs"]) == (60, 0)
    assert evaluate(sqlite_service, stored, weights=weights)["impact"] is None
    sqlite_service.call("POST", f"topologies/{stored}/evaluate", {"compare": True, "fail_links": ["A-B"]}, expect=422)


def test_evaluate_uses_todays_weights_and_the_default_set(sqlite_service, stored):
    answer = evaluate(sqlite_service, stored)
    assert (answer["max_utilization"], answer["busiest"]) == (1.1, {"link": "B-D", "source": "B", "target": "D"})
    assert (answer["lost_mbps"], answer["tied_demands"], answer["delay_violations"]) == (0, [], [])


def test_evaluate_splits_ties_under_given_weights(sqlite_service, stored):
    # 9 + 1 ties with 5 + 5, so half of the first demand joins the second on B-D.
    answer = evaluate(sqlite_service, stored, weights=[{"link": "A-B", "source": "A", "weight": 9}])
    assert (answer["max_utilization"], answer["tied_demands"]) == (0.8, ["first"])


@pytest.mark.parametrize(
    ("failure", "utilization", "lost", "late"),
    [
        ({"fail_links": ["B-D"]}, 1.1, [], ["second"]),
        ({"fail_nodes": ["B"]}, 0.6, ["second"], []),
        ({"fail_srlgs": ["last-mile"]}, 0, ["first", "second"], []),
    ],
)
def test_evaluate_under_failures(sqlite_service, stored, failure, utilization, lost, late):
    answer = evaluate(sqlite_service, stored, **failure)
    assert (answer["max_utilization"], answer["lost_demands"], answer["delay_violations"]) == (utilization, lost, late)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"fail_links": ["A-B", "nowhere"]}, "/fail_links/1"),
        ({"fail_nodes": ["Oslo"]}, "/fail_nodes/0"),
        ({"fail_srlgs": ["duct"]}, "/fail_srlgs/0"),
        ({"weights": [{"link": "A-B", "source": "D", "weight": 1}]}, "/weights/0/source"),
        ({"weights": [{"link": "A-B", "source": "A", "weight": 0}]}, "/weights/0/weight"),
    ],
)
def test_evaluate_points_at_bad_input(sqlite_service, stored, body, pointer):
    reply = sqlite_service.call("POST", f"topologies/{stored}/evaluate", body, expect=422)
    assert reply.json()["errors"][0]["pointer"] == pointer


def test_failures_come_worst_first(sqlite_service, stored):
    result = sqlite_service.solve("failures", topology=stored, fail="nodes")
    FailuresResult.model_validate(result)
    found = [(one["failed"], one["max_utilization"], one["lost_mbps"]) for one in result["scenarios"]]
    assert found == [("C", 1.1, 0), ("B", 0.6, 50), ("A", 0.5, 60), ("D", 0, 110)]
    assert (result["status"], result["objective"], result["intact"]["max_utilization"]) == ("optimal", 1.1, 1.1)


def test_a_result_can_be_evaluated_as_it_stands(sqlite_service, stored):
    result = sqlite_service.solve("weights", topology=stored, forwarding="ecmp", survive="links", time_limit_s=2)
    assert WeightsResult.model_validate(result).survival.scenarios[0].max_utilization == result["objective"]
    tried = sqlite_service.solve("failures", topology=stored, weights=result["weights"])
    assert tried["objective"] == pytest.approx(result["objective"])
    loads = evaluate(sqlite_service, stored, weights=result["weights"])["loads"]
    assert [row["load_mbps"] for row in loads] == pytest.approx([row["load_mbps"] for row in result["loads"]])


def test_weights_for_several_stored_sets(sqlite_service, stored):
    sqlite_service.call("PUT", f"topologies/{stored}/demands/night", {"demands": [demand("C", "A", 70)]})
    result = sqlite_service.solve("weights", topology=stored, demand_sets=["default", "night"], symmetric=True)
    peaks = {row.demand_set: row.max_utilization for row in WeightsResult.model_validate(result).demand_sets}
    assert (result["status"], result["objective"], peaks["night"]) == ("optimal", 0.7, 0.7)


@pytest.mark.parametrize(("kind", "field"), [("weights", "survive"), ("failures", "fail")])
def test_groups_cannot_fail_where_there_are_none(sqlite_service, kind, field):
    request = {"topology": diamond(), "demands": DEMANDS, field: "srlgs"}
    assert "shared-risk group" in sqlite_service.call("POST", f"jobs/{kind}", request, expect=422).json()["detail"]
