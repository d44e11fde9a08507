"""From a set as it was stated to the form that solvers work on."""

from engine.model.network import Network
from engine.uncertainty.polyhedron import polyhedron
from engine.uncertainty.sets import MAX_PAIRS, Uncertainty, asymmetric_hose, hose, matrices
from engine.uncertainty.stated import Stated, StatedAsymmetricHose, StatedHose, StatedMatrices


def prepare_set(network: Network, stated: Stated, module_mbps: float, most_pairs: int = MAX_PAIRS) -> Uncertainty:
    """Raises `InputError` for an unknown node, and for a set that is unbounded or too large.

    A polyhedron is held as a dense table, so `most_pairs` does not raise its limit.
    """
    if isinstance(stated, StatedHose):
        return hose(network, stated.bounds_mbps, module_mbps, most_pairs)
    if isinstance(stated, StatedAsymmetricHose):
        return asymmetric_hose(network, stated.out_mbps, stated.in_mbps, module_mbps, most_pairs)
    if isinstance(stated, StatedMatrices):
        return matrices(network, stated.listed, module_mbps, most_pairs)
    return polyhedron(network, stated.constraints, module_mbps)
