"""Load the kernels of the later goals and of the report."""

import numpy as np

from engine.forwarding.evaluate import smallest_case
from engine.forwarding.impact import warm_impact
from engine.forwarding.state import pack_demands
from engine.run.deadline import Deadline
from engine.weights.goals.refine import Spell
from engine.weights.goals.refiner import Refiner
from engine.weights.problem import WeightsProblem


def warm_goals() -> None:
    network, traffic = smallest_case()
    demands, tariff = pack_demands(network, [traffic], unique=True), np.zeros((network.arc_count, 2))
    Refiner(WeightsProblem(network, (traffic,)), demands, tariff, 0).prune(network.weight, Spell(0), Deadline(3600))
    warm_impact()
