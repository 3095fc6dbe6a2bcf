"""Torn corners, rust and water damage along a print's edge. They are only ever proposed.

Each of the large model's patches near the frame is judged by its token.
"""

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Numbers
from unscratch.detection.findings import DEFAULT_SENSITIVITY, Flags
from unscratch.detection.overview import Overview
from unscratch.detection.tiles import covered_cells, places_under
from unscratch.operators.morphology import dilated
from unscratch.operators.perceptron import shipped_perceptron

WEIGHTS_FILE = "edge_damage.json"
_DEEPEST = 0.22  # As a share of the picture's side.
_SOUND = -6.0  # The log odds of what lies further in.
_OUTLINE = -1.0  # The log odds at which an area ends. Half a loss is worse than a little too much.
_MOST_PROPOSED = 4
# An area is left out if this share of it lies within so many of the overview's pixels of a repair.
_MOSTLY, _ROUGHNESS = 0.7, 7


def with_edge_damage(
    flags: Flags, overview: Overview, shape: tuple[int, int], stains: Mask | None
) -> Flags:
    """What is repaired inside such an area stays so, and what was proposed there joins it.

    `stains` is a small mask of those that are to be taken out, and so need no proposal.
    """
    if not (areas := edge_damage(overview)).any():
        return flags
    repaired = flags.places[flags.is_flagged(DEFAULT_SENSITIVITY)]
    stained = np.zeros_like(areas)
    if stains is not None:
        stained |= cv2.resize(stains.astype(np.float32), areas.shape[::-1]) > 0
    mended = covered_cells(repaired, shape, areas.shape) | stained
    numbers = cv2.connectedComponents(areas.view(np.uint8))[1].astype(np.intp)
    near = np.bincount(numbers.ravel(), dilated(mended, _ROUGHNESS).ravel())
    is_open = near < _MOSTLY * np.bincount(numbers.ravel())
    places = places_under(areas & is_open[numbers] & ~dilated(stained, 1), shape)
    never, always = np.full(len(places), np.inf), np.zeros(len(places))
    return Flags.joined([flags, Flags.graded(places, never, always, always + 0.5)])


def edge_damage(overview: Overview) -> Mask:
    """On the grid of the overview's logits."""
    probe, grid = shipped_perceptron(WEIGHTS_FILE), overview.tokens.shape[:2]
    logits = probe.margins(patch_features(overview)) + probe.threshold
    size = overview.logits.shape[::-1]
    outlined = cv2.resize(_on_grid(logits, grid), size, interpolation=cv2.INTER_CUBIC) > _OUTLINE
    count, numbers = cv2.connectedComponents(dilated(outlined, 3).view(np.uint8))
    peaks = np.full(count, -np.inf)
    np.maximum.at(
        peaks, numbers[outlined].astype(np.intp), cv2.resize(evidence(logits, grid), size)[outlined]
    )
    surest = np.argsort(-peaks)[:_MOST_PROPOSED]
    return np.isin(numbers, surest[peaks[surest] > probe.threshold])


def patch_features(overview: Overview) -> Floats:
    """For the patches `by_the_frame`. Run `training.edges.fit` after any change here."""
    tokens, grid = overview.tokens, overview.tokens.shape[:2]
    doubt = cv2.resize(overview.logits.clip(-8, 2), grid[::-1], interpolation=cv2.INTER_AREA)
    is_near = by_the_frame(grid)
    usual = tokens[~is_near].mean(axis=0) if not is_near.all() else tokens.mean(axis=(0, 1))
    columns = tokens, doubt - np.median(doubt), tokens @ usual, _from_frame(grid)
    return np.dstack(columns)[is_near].astype(np.float32)


def by_the_frame(grid: tuple[int, ...]) -> Mask:
    return _from_frame(grid) < _DEEPEST


def evidence(logits: Numbers, grid: tuple[int, ...]) -> Floats:
    """The mean log odds around each patch, since no one patch makes a torn corner."""
    return np.asarray(cv2.blur(_on_grid(logits, grid), (3, 3)), np.float32)


def _on_grid(logits: Numbers, grid: tuple[int, ...]) -> Floats:
    cells = np.full(grid, _SOUND, np.float32)
    cells[by_the_frame(grid)] = logits
    return cells


def _from_frame(grid: tuple[int, ...]) -> Numbers:
    y, x = ((np.arange(side) + 0.5) / side for side in grid)
    return np.asarray(np.minimum(np.minimum(y, 1 - y)[:, None], np.minimum(x, 1 - x)))
