import pytest

from tests.support import jobs
from tests.support.networks import demand, diamond

THROUGH_B = {"id": "north", "source": "A", "links": ["A-B", "B-D"]}
THROUGH_C = {"id": "south", "source": "A", "links": ["A-C", "C-D"]}


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"method": "two_phase"}, "master_solves"),
        ({"method": "milp", "inequalities": [], "max_changes": 1}, "root_bound"),
        ({"method": "iterative", "iterations": 3, "max_free_demands": 1}, "rounds"),
        ({"method": "tree_dp", "symmetric": True}, "decomposition"),
    ],
)
def test_each_method_answers_and_reports_on_itself(sqlite_service, options, field):
    result = sqlite_service.solve("weights", **jobs.QUICK, **options)
    assert (result["status"], result["objective"], result["method"]) == ("optimal", 0.6, options["method"])
    assert result[field] is not None


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"method": "milp", "forwarding": "ecmp"}, "/forwarding"),
        ({"method": "two_phase", "survive": "links"}, "/survive"),
        ({"method": "tree_dp", "max_changes": 2}, "/max_changes"),
        ({"method": "auto", "inequalities": []}, "/inequalities"),
        ({"method": "milp", "iterations": 0}, "/iterations"),
        ({"method": "search", "max_free_demands": 2}, "/max_free_demands"),
        ({"method": "tree_dp", "demands": [demand(a, b) for a in "ABCD" for b in "ABCD"]}, "/method"),
    ],
)
def test_what_a_method_cannot_honour_is_refused(sqlite_service, options, pointer):
    problem = sqlite_service.call("POST", "jobs/weights", {**jobs.QUICK, **options}, expect=422).json()
    assert [error["pointer"] for error in problem["errors"]] == [pointer]


def test_given_paths_get_weights_or_are_named_as_a_conflict(sqlite_service):
    result = sqlite_service.solve("inverse-weights", topology=diamond(), paths=[THROUGH_C])
    assert (result["status"], result["objective"], len(result["weights"]), result["conflict"]) == (
        "optimal",
        2,
        8,
        None,
    )
    result = sqlite_service.solve("inverse-weights", topology=diamond(), paths=[THROUGH_B, THROUGH_C])
    assert (result["status"], result["conflict"], result["weights"]) == ("infeasible", ["north", "south"], None)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ({**THROUGH_C, "id": "north"}, "north"),
        ({**THROUGH_C, "source": "Z"}, "unknown node Z"),
        ({**THROUGH_C, "links": ["A-C", "B-D"]}, "does not leave C"),
        ({**THROUGH_C, "links": ["A-C", "A-C"]}, "visits a node twice"),
    ],
)
def test_a_bad_path_is_refused_by_name(sqlite_service, path, words):
    request = {"topology": diamond(), "paths": [THROUGH_B, path]}
    error = sqlite_service.call("POST", "jobs/inverse-weights", request, expect=422).json()["errors"][0]
    assert error["pointer"].startswith("/paths/1") and words in error["detail"]
