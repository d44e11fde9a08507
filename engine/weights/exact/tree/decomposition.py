"""A nice tree decomposition of a network, as a sequence of steps."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from engine.kernels.arrays import Graph


class Step(NamedTuple):
    """A node of the decomposition, in post-order: a leaf pushes a table on a stack, and a join merges the top two."""

    kind: Literal["leaf", "insert", "forget", "join"]
    vertex: int = -1


def eliminate(graph: Graph, most_width: int) -> dict[int, set[int]] | None:
    """Each vertex, in order of least fill-in, with the neighbours it has when it goes. None past `most_width`.

    Unlike networkx's heuristics, this gives up at the first wide bag, so a dense network is refused at once.
    """
    near: dict[int, set[int]] = {vertex: set() for vertex in range(len(graph.out_start) - 1)}
    for tail, head in zip(graph.tail.tolist(), graph.head.tolist(), strict=True):
        near[tail].add(head)
        near[head].add(tail)

    def cost(vertex: int) -> tuple[int, int]:
        return sum(len(near[vertex] - near[other]) - 1 for other in near[vertex]), len(near[vertex])

    bags = {}
    while near:
        vertex = min((one for one in near if len(near[one]) <= most_width), key=cost, default=None)
        if vertex is None:
            return None
        bags[vertex] = near.pop(vertex)
        for other in bags[vertex]:
            near[other] = (near[other] | bags[vertex]) - {vertex, other}
    return bags


def nice_steps(bags: dict[int, set[int]]) -> list[Step]:
    """Steps that start and end with an empty bag, from what `eliminate` gave."""
    place = {vertex: number for number, vertex in enumerate(bags)}
    waiting: dict[int | None, list[tuple[list[Step], set[int]]]] = {}
    for vertex, rest in bags.items():
        steps = [*_gather(waiting.pop(vertex, []), rest | {vertex}), Step("forget", vertex)]
        waiting.setdefault(min(rest, key=place.__getitem__, default=None), []).append((steps, rest))
    return list(_gather(waiting.get(None, []), set()))


def _gather(children: list[tuple[list[Step], set[int]]], bag: set[int]) -> Iterator[Step]:
    """Widen each child's bag to this one, and join them."""
    for number, (steps, held) in enumerate(children or [([Step("leaf")], set())]):
        yield from steps
        yield from (Step("insert", vertex) for vertex in sorted(bag - held))
        if number:
            yield Step("join")
