"""Checking a proof by cuts: the drawing exists, and a maximum flow fits between any two runs of terminals."""

import itertools

import networkx as nx
import numpy as np
from networkx.algorithms.flow import shortest_augmenting_path

from engine.capacity.checks.request import Listed
from engine.capacity.checks.sets import Piece, Reading, holds
from engine.errors import require
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program


def check_planar(piece: Piece) -> None:
    require(piece.undirected, "cuts decide only in an undirected network")
    terminals, graph = {node for pair in piece.crossing for node in pair}, nx.Graph()
    graph.add_edges_from((arc[:2] for arc in piece.arcs), capacity=0.0)
    for tail, head, resource in piece.arcs:
        if tail < head:
            graph[tail][head]["capacity"] += piece.capacity[resource]
    planar, drawing = nx.check_planarity(nx.Graph([*graph.edges, *(("outside", node) for node in terminals)]))
    require(planar, "a block cannot be drawn with its terminals on one face")
    around = list(drawing.neighbors_cw_order("outside"))
    for first, last in itertools.combinations(range(len(around)), 2):
        run, tied = set(around[first:last]), graph.copy()
        tied.add_edges_from((node, "run" if node in run else "rest") for node in terminals)
        room = nx.maximum_flow_value(tied, "run", "rest", flow_func=shortest_augmenting_path)
        require(holds(_most_across(piece.traffic, run), room), "a cut is too small for the traffic across it")


def _most_across(traffic: Reading, side: set[int]) -> float:
    parted = np.array([(a in side) != (b in side) for a, b in traffic.pairs], np.float64)
    if traffic.hose_sides == 1:
        inside = np.isin(np.arange(len(traffic.limits)), list(side))
        return min(traffic.limits[inside].sum(), traffic.limits[~inside].sum())
    if traffic.hose_sides == 2:
        out, into = traffic.limits.reshape(2, -1)
        inside = np.isin(np.arange(len(out)), list(side))
        return sum(min(out[one].sum(), into[~one].sum()) for one in (inside, ~inside))
    if isinstance(traffic.given, Listed):
        return float((traffic.given.volumes @ parted).max())
    cost = traffic.limits / traffic.ceiling[parted > 0].max(initial=traffic.ceiling.min())
    prices = solve_program(Program(np.minimum(cost, 1e9), traffic.entries, row_low=parted), Deadline(np.inf)).values
    return traffic.most_paid(parted, np.zeros(len(cost)) if prices is None else np.maximum(prices, 0.0))
