from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.auto import solve_auto
from engine.weights.check import check_weights
from engine.weights.exact.prover import Prover
from engine.weights.search.driver import Search
from engine.weights.solver import SOLVER
from tests.support.networks import demand, diamond
from tests.support.weights_cases import make_problem


def test_the_neighbourhood_step_improves_where_search_and_proof_stall(monkeypatch):
    SOLVER.warm_up()
    for owner, step in ((Search, "improve"), (Prover, "close"), (Prover, "lift_bound")):
        monkeypatch.setattr(owner, step, lambda *_: None)
    problem = make_problem(diamond(), [demand("A", "D", 60), demand("B", "D", 60)])
    with Deadline(20) as deadline:
        run = Run(Options(), deadline, lambda weights: check_weights(problem, weights))
        assert run.offer(problem.network.weight) == 1.2
        solve_auto(problem, run)
    assert run.objective == 0.6
