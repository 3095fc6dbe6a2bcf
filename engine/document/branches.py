"""Splits a mask into pieces, parting cracks that cross and specks that touch them.

It works on lists of pixels, so that its cost follows the mask's area and not the picture's.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from unscratch.arrays import Mask, Numbers

Indices = NDArray[np.intp]

_AROUND = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))  # Clockwise.
_SMALLEST_SPLIT = 16  # A piece that fits in a square of this side is one thing.
_MOST_SPLIT = 2_000_000  # Pixels. Past this, what touches stays together.
_DEEPEST = 24  # What is thicker than twice this is a blot, and has no skeleton.
_SHORTEST_SPUR = 6  # What sticks out less than this is a ragged edge.
_STRAIGHT = -0.75  # The cosine of the angle between two branches of one line, at most.


def connected(rows: Indices, columns: Indices) -> Indices:
    """A label for each pixel, the same for those that touch. Pixels come in reading order."""
    keys = _keys(rows, columns)
    starts = np.flatnonzero(np.diff(keys, prepend=-2) != 1)
    lengths = np.diff(starts, append=len(keys))
    first, last, below = keys[starts], keys[starts] + lengths - 1, _stride(columns)
    # Each run of pixels touches a range of the runs in the row below.
    low = np.searchsorted(last, first + below - 1)
    counts = np.searchsorted(first, last + below + 1, side="right") - low
    ends = np.cumsum(counts)
    touched = np.arange(ends[-1]) + np.repeat(low - ends + counts, counts)
    graph = csr_array((np.ones(len(touched), bool), touched, np.append(0, ends)), (len(low),) * 2)
    return np.repeat(connected_components(graph, directed=False)[1].astype(np.intp), lengths)


def branches(rows: Indices, columns: Indices) -> Indices:
    """Like `connected`, but of lines that meet, only those that run straight on share a label."""
    labels = connected(rows, columns)
    is_large = np.zeros(labels.max() + 1, bool)
    for axis in (rows, columns):
        anchor = np.empty(len(is_large), np.intp)
        anchor[labels] = axis
        low, high = anchor, anchor.copy()
        np.minimum.at(low, labels, axis)
        np.maximum.at(high, labels, axis)
        is_large |= high - low >= _SMALLEST_SPLIT
    chosen = np.flatnonzero(is_large[labels])
    if 0 < len(chosen) <= _MOST_SPLIT:
        split = _split(rows[chosen], columns[chosen])
        labels[chosen[split >= 0]] = len(is_large) + split[split >= 0]
    return labels


def _split(rows: Indices, columns: Indices) -> Indices:
    """Each pixel takes the label of the nearest line of the skeleton, or -1 if it reaches none."""
    near = _neighbours(rows, columns)
    depth = _depth(near)
    points = np.column_stack([rows, columns])
    skeleton = _skeleton(near) & (depth <= _DEEPEST)
    is_fork = skeleton & (np.append(skeleton, False)[near].sum(axis=0) > 2)
    is_fork |= depth > _DEEPEST
    seeds, on_line = _Skeleton(points, near, depth, skeleton & ~is_fork, is_fork).lines()
    if not (seeds >= 0).any():
        return seeds
    ways, starts = np.nonzero(near[:4] < len(rows))
    steps = np.where(ways % 2, math.sqrt(2), 1), (starts, near[ways, starts])
    graph = csr_array(steps, (len(rows),) * 2)
    away = dijkstra(graph, directed=False, indices=np.flatnonzero(on_line), min_only=True)
    peaks = _peaks(points, near, depth) & (away < np.inf)
    # Thinning melts a speck into a line that it touches, and leaves its middle off the skeleton.
    is_beside = peaks & (away >= np.maximum(0.8 * depth, 3))
    seeds[is_beside] = seeds.max() + 1 + np.arange(is_beside.sum())
    labels = seeds[_nearest(graph, seeds >= 0)[1]]
    labels[away == np.inf] = -1
    # One that is much wider than the line draws the skeleton through itself instead.
    usual = ndimage.median(depth[seeds >= 0], seeds[seeds >= 0], np.arange(seeds.max() + 1))
    is_across = peaks & ~is_beside & (depth > 2 * np.asarray(usual)[labels])
    if is_across.any():
        distance, peak = _nearest(graph, is_across)
        inside = distance <= 1.2 * depth[peak] + 1
        labels[inside] = labels.max() + 1 + peak[inside]
    return np.asarray(labels, np.intp)


def _nearest(graph: csr_array, sources: Mask) -> tuple[Numbers, Indices]:
    """How far each pixel is from a source, within the mask, and which one that is."""
    distance, _, nearest = dijkstra(
        graph,
        directed=False,
        indices=np.flatnonzero(sources),
        return_predecessors=True,
        min_only=True,
    )
    return distance, nearest.clip(0).astype(np.intp)


class _Skeleton:
    """Stretches that run between forks."""

    def __init__(
        self, points: Indices, near: Indices, depth: Indices, is_stretch: Mask, is_fork: Mask
    ) -> None:
        self._points, self._depth = points, depth
        self._stretches = _groups(points, is_stretch)
        forks = _groups(points, is_fork)
        fork_at = np.full(len(points) + 1, -1)
        for number, fork in enumerate(forks):
            fork_at[fork] = number
        self._ends = [set(fork_at[near[:, each]].ravel()) - {-1} for each in self._stretches]
        self._forks = forks

    def lines(self) -> tuple[Indices, Mask]:
        """The number of the line that a pixel surely belongs to, or -1; and all on such lines."""
        radii = [int(self._depth[fork].max()) for fork in self._forks]
        same_fork, kept = [], []
        for number, (stretch, ends) in enumerate(zip(self._stretches, self._ends, strict=True)):
            reach = sum(radii[end] for end in ends)
            if len(ends) > 1 and len(stretch) < reach + 2:  # A crossing thins into two forks.
                same_fork.append((min(ends), max(ends)))
            elif len(ends) != 1 or self._sticks_out(stretch, reach):
                kept.append(number)
        crossing_of = _joined(len(self._forks), same_fork)
        forks_in, arms_of = defaultdict(list), defaultdict(set)
        for fork, crossing in enumerate(crossing_of):
            forks_in[crossing].append(fork)
        for number in kept:
            for end in self._ends[number]:
                arms_of[crossing_of[end]].add(number)

        seeds = np.full(len(self._points), -1)
        for number in kept:
            seeds[self._stretches[number]] = number
        same_line, on_line = [], seeds >= 0
        for crossing, arms in arms_of.items():
            middle = np.concatenate([self._forks[fork] for fork in forks_in[crossing]])
            on_line[middle] = len(arms) > 2
            same_line += self._meet(sorted(arms), middle, seeds)
        line_of = np.append(_joined(len(self._stretches), same_line), -1)
        return np.asarray(line_of[seeds], np.intp), on_line

    def _sticks_out(self, spur: Indices, radius: int) -> bool:
        beyond = len(spur) + 1 + int(self._depth[spur].min()) - radius
        return beyond >= max(_SHORTEST_SPUR, 1.5 * radius)

    def _meet(self, arms: list[int], middle: Indices, seeds: Indices) -> list[tuple[int, int]]:
        """Pair the arms that continue each other. The straightest pair keeps the crossing."""
        centre, radius = self._points[middle].mean(axis=0), int(self._depth[middle].max())
        if len(arms) <= 2 or radius > _DEEPEST / 2:  # Arms of a blot belong to it.
            return [(arms[0], other) for other in arms[1:]]
        headings, distances = {}, {}
        for arm in arms:
            offsets = self._points[self._stretches[arm]] - centre
            distance = distances[arm] = np.hypot(*offsets.T)
            heading = offsets[distance <= distance.min() + 4 * radius + 10].mean(axis=0)
            headings[arm] = heading / max(np.hypot(*heading), 1e-9)
        pairs: list[tuple[int, int]] = []
        for cosine, *pair in sorted(
            (headings[a] @ headings[b], a, b) for a, b in combinations(arms, 2)
        ):
            if cosine < _STRAIGHT and not any(set(pair) & set(other) for other in pairs):
                pairs.append((pair[0], pair[1]))
        if pairs:
            seeds[middle] = pairs[0][0]
            for arm in set(arms) - set(pairs[0]):
                too_near = distances[arm] < min(2 * radius, distances[arm].max())
                seeds[self._stretches[arm][too_near]] = -1
        return pairs


def _stride(columns: Indices) -> int:
    return int(columns.max()) + 3


def _keys(rows: Indices, columns: Indices) -> Indices:
    """Rising, and never consecutive from the end of one row to the start of the next."""
    return rows * _stride(columns) + columns


def _neighbours(rows: Indices, columns: Indices) -> Indices:
    """8×N: where each neighbour is in the list, or N if it is not in it."""
    keys, stride = _keys(rows, columns), _stride(columns)
    padded = np.append(keys, -2 * stride)
    near = np.empty((8, len(keys)), np.intp)
    for way, (down, across) in enumerate(_AROUND):
        wanted = keys + down * stride + across
        place = np.searchsorted(keys, wanted)
        near[way] = np.where(padded[place] == wanted, place, len(keys))
    return near


def _depth(near: Indices) -> Indices:
    """How many erosions each pixel takes to remove, up to one more than `_DEEPEST`."""
    depth = np.append(np.ones(near.shape[1], np.intp), 0)
    inside = np.arange(near.shape[1])
    for done in range(1, _DEEPEST + 1):
        around = near[:: 1 + done % 2, inside]  # Four and eight by turns, for a rounder shape.
        inside = inside[(depth[around] >= done).all(axis=0)]
        depth[inside] = done + 1
    return depth[:-1]


def _peaks(points: Indices, near: Indices, depth: Indices) -> Mask:
    """The middle of each round patch."""
    peaks, padded = np.zeros(len(depth), bool), np.append(depth, 0)
    for top in _groups(points, (depth >= 3) & (padded[near].max(axis=0) <= depth)):
        level = near[:, top][padded[near[:, top]] == depth[top[0]]]
        peaks[top[len(top) // 2]] = len(top) <= 6 and np.isin(level, top).all()
    return peaks


def _skeleton(near: Indices) -> Mask:
    """The parallel thinning of Guo and Hall (1989)."""
    alive = np.append(np.ones(near.shape[1], bool), False)
    active = np.arange(near.shape[1])
    for _ in range(2 * _DEEPEST):
        before = len(active)
        for removable in _thinning_tables():
            codes = np.packbits(alive[near[:, active]], axis=0, bitorder="little")[0]
            alive[active[removable[codes]]] = False
            active = active[alive[active]]
        if len(active) == before:
            break
    return alive[:-1]


@cache
def _thinning_tables() -> tuple[Mask, Mask]:
    """For each of the two passes, which of the 256 neighbourhoods let a pixel go."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little").view(bool)
    sides, corners = bits[::2], bits[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    crossings = (~sides & (corners | next_sides)).sum(axis=0)
    fewest = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    simple = (crossings == 1) & (fewest >= 2) & (fewest <= 3)
    north, north_east, east, south_east, south, south_west, west, north_west = bits
    return (
        simple & ~((south | south_west | ~north_west) & west),
        simple & ~((north | north_east | ~south_east) & east),
    )


def _groups(points: Indices, chosen: Mask) -> list[Indices]:
    """The places in the list of each connected set of the chosen pixels."""
    places = np.flatnonzero(chosen)
    return [places[each] for each in members(connected(*points[places].T))] if places.size else []


def members(labels: Indices) -> list[Indices]:
    """For each label that occurs, the places that have it, in order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _joined(count: int, pairs: list[tuple[int, int]]) -> Indices:
    """A label for each of so many things, the same for those that the pairs link."""
    if not count:
        return np.empty(0, np.intp)
    first, second = np.array(pairs, np.intp).reshape(-1, 2).T
    graph = csr_array((np.ones(len(pairs), bool), (first, second)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)
