"""Listing the extreme metrics of a small graph, by the double description method.

The paths of each pair divide the space of lengths into cones, in each of which one path is shortest. Within a cone
of all pairs, every distance is linear in the lengths. So the metric inequalities of the cones' rays imply all others.
"""

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Integers
from engine.kernels.compiled import is_raised, kernel, lean_kernel
from engine.run.deadline import Deadline

Bits = NDArray[np.uint64]

# Lengths past this could overflow when two rays are combined.
_LONGEST = 2**20


def extreme_metrics(paths: list[Integers], most: int, deadline: Deadline) -> Integers | None:
    """The rays, given each pair's paths as rows of 0 and 1 over the resources. None if they are more than `most`."""
    count = paths[0].shape[1]
    rays = np.eye(count, dtype=np.int64)
    # A ray's bits say which lengths are 0, and then, in words of each pair's own, which paths are shortest.
    tight = _pack(rays == 0)
    starts = [tight.shape[1]]
    for pair, rows in enumerate(paths):
        tight = np.hstack([tight, _pack(np.tile(np.arange(len(rows)) == 0, (len(rays), 1)))])
        starts.append(tight.shape[1])
        distance, settled = rays @ rows[0], len(rays)
        for number in range(1, len(rows)):
            if deadline.expired or len(rays) > most or rays.max() > _LONGEST:
                return None
            slack = rays @ rows[number] - distance
            if slack.min() >= 0:
                tight[slack == 0, starts[-2] + number // 64] |= np.uint64(1 << number % 64)
                continue
            longer, shorter = _crossing_edges(tight, np.array(starts), slack, count + pair - 1, deadline)
            born = rays[longer] * -slack[shorter, None] + rays[shorter] * slack[longer, None]
            born //= np.gcd.reduce(born, axis=1)[:, None]
            # A ray that arose from a tie between this pair's paths is none any more if the new path beats both.
            kept = (slack >= 0) | (np.arange(len(rays)) < settled)
            born_tight = tight[longer] & tight[shorter]
            tight[slack < 0, starts[-2] :] = 0
            rays, tight = np.vstack([rays[kept], born]), np.vstack([tight[kept], born_tight])
            length = rays @ rows[number]
            distance = np.minimum(np.r_[distance[kept], length[kept.sum() :]], length)
            tight[length == distance, starts[-2] + number // 64] |= np.uint64(1 << number % 64)
    return None if deadline.expired else rays


def _pack(flags: NDArray[np.bool_]) -> Bits:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def _crossing_edges(tight: Bits, starts: Integers, slack: Integers, least: int, deadline: Deadline) -> Integers:
    """The edges of cones that cross a new path's tie: a row of rays under which it is longer, and one of the others."""
    sign = 1 if (slack > 0).sum() < (slack < 0).sum() else -1
    edges = np.array(_neighbours(tight, starts, slack * sign, least, deadline.flag), np.int64).reshape(-1, 2)
    return edges.T[::sign]


@kernel
def _neighbours(tight: Bits, starts: Integers, side: Integers, least_common: int, stop: NDArray[np.uint8]) -> list[int]:
    """Each ray on the positive side, then each neighbour of it on the negative side, by turns."""
    ends = []
    near, common = np.empty(len(tight), np.int64), np.empty(len(tight), np.int64)
    for one in range(len(tight)):
        if side[one] <= 0 or is_raised(stop):
            continue
        size = 0
        for other in range(len(tight)):
            shared = _in_common(tight, starts, one, other)
            if other != one and shared >= least_common:
                near[size], common[size] = other, shared
                size += 1
        for place in range(size):
            if side[near[place]] < 0 and _alone(tight, one, place, near[:size], common):
                ends.append(one)
                ends.append(near[place])
    return ends


@lean_kernel
def _in_common(tight: Bits, starts: Integers, one: int, other: int) -> int:
    """How many bits two rays share, or -1 if some pair has no path that is shortest under both."""
    for pair in range(len(starts) - 2, -1, -1):
        both = np.uint64(0)
        for word in range(starts[pair], starts[pair + 1]):
            both |= tight[one, word] & tight[other, word]
        if not both:
            return -1
    count = 0
    for word in range(tight.shape[1]):
        bits = tight[one, word] & tight[other, word]
        while bits:
            bits &= bits - np.uint64(1)
            count += 1
    return count


@lean_kernel
def _alone(tight: Bits, one: int, place: int, near: Integers, common: Integers) -> bool:
    """Whether no third ray has all the bits that these two share."""
    other = near[place]
    for third in range(len(near)):
        if third != place and common[third] >= common[place]:
            for word in range(tight.shape[1]):
                if tight[one, word] & tight[other, word] & ~tight[near[third], word]:
                    break
            else:
                return False
    return True
