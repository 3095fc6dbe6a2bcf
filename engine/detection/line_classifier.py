"""Tells a transport scratch from a line in the scene, by the strip of picture along it."""

import json
from importlib import resources
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Numbers

REACH = 24
ACROSS = np.arange(-REACH, REACH + 1)
FEWEST_RUNS = 12
_AWAY = np.abs(ACROSS)
_FLANKS = (_AWAY >= 3) & (_AWAY <= 6)
_BESIDE = (_AWAY > 5) & (_AWAY < 13)
_RIDGE = np.array([-0.45, -0.45, 0.4, 1, 0.4, -0.45, -0.45])
_LEAST_SHARE = 0.45
_LEAST_PROMINENCE = 3  # Over the lines beside it. Below this, it is one line of a pattern.
_GREATEST_STEP = 3  # From one side to the other, over those nearby. Above this, it is a horizon.
_INVISIBLE = 1.5  # Grey levels. Banding and ringing make lines fainter than this.
# A line with more contrast than this, in grey levels and in grain, is for the network to judge.
_FAINT_LEVELS, _FAINT_GRAINS = 8, 3
# From features to log odds, as `python -m training.detector.transport --fit` writes them.
WEIGHTS_FILE = "transport.json"
_WEIGHTS = np.array(json.loads((resources.files("unscratch.resources") / WEIGHTS_FILE).read_text()))
# The log odds that are enough at sensitivities 1 and 0. They lean to caution, since every scan
# in the fit has a scratch, and few real ones do.
_DOUBTFUL, _SURE = -3.0, 5.0


class Examined(NamedTuple):
    features: Numbers
    body: NDArray[np.int_]
    """The rows that it covers, from the strip's middle."""
    first: int
    is_hidden: NDArray[np.bool_]
    """For each of its runs from `first` on, whether detail hides it there."""

    def needed(self) -> Numbers:
        """The sensitivity that flags each run."""
        needed = (_SURE - self.features @ _WEIGHTS) / (_SURE - _DOUBTFUL)
        # Where the scratch cannot be seen, a repair would do more harm than good.
        return np.where(self.is_hidden, max(needed, 0.7), needed)


def examined(strip: Floats, grain: float) -> Examined | None:
    """A bright line down the middle of runs that are `ACROSS` × along, if it is long and faint."""
    count = strip.shape[1]
    ridges = np.asarray(
        cv2.filter2D(strip, -1, _RIDGE[:, None], borderType=cv2.BORDER_REFLECT), "f4"
    )
    # Runs through busy parts of the picture count for little.
    spread = np.sqrt(np.mean(ridges[_BESIDE] ** 2, axis=0)) + 0.05
    spread = np.maximum(spread, np.sort(spread)[round(0.3 * (count - 1))])
    scores = (ridges[REACH] / spread).clip(-3, 3)
    # Only in calm runs does a scratch's absence show that it has ended.
    calm = spread.min() / spread
    expected = 0.2 * max(scores.mean(), 1) * calm**2 - 0.15 * (calm < 0.5)
    first, last = _best_stretch(scores - expected)
    if last - first < max(_LEAST_SHARE * count, FEWEST_RUNS):
        return None
    strip, ridges, spread, scores = (x[..., first:last] for x in (strip, ridges, spread, scores))
    weights = spread**-2 / np.sum(spread**-2)
    ridge, profile = ridges @ weights, strip @ weights
    flanks, places = profile[_FLANKS], ACROSS[_FLANKS]
    level = profile - flanks.mean() - ACROSS * (flanks @ places) / (places @ places)
    peak, depth = level[_AWAY <= 1].max(), ridge[REACH]
    if depth <= 0 or not _INVISIBLE < peak < max(_FAINT_LEVELS, _FAINT_GRAINS * grain):
        return None
    unevenness = np.abs(level[_FLANKS]).max() / peak
    if unevenness > 0.6 or np.ptp(level[_AWAY == 2]) > 0.8 * peak:  # An edge, not a line.
        return None
    prominence = depth / (np.sqrt(np.mean(ridge[_AWAY > 5] ** 2)) + 1e-3)
    steps = np.abs(strip[6:] - strip[:-6]) @ weights
    step = steps[REACH - 3] / (np.median(steps) + 1e-3)
    if prominence < _LEAST_PROMINENCE or step > _GREATEST_STEP:
        return None
    misfit = (ridges[REACH] - depth) / spread
    ratios = [
        # It stands out from the grain, and from lines beside it: curtains, boards, fences.
        scores @ np.sqrt(weights),
        prominence,
        depth / (np.abs(ridge[_AWAY > 5]).max() + 1e-3),
        # It crosses the frame.
        1.1 - (last - first) / count,
        count,
        # It keeps its depth whatever it crosses.
        np.minimum(np.abs(misfit), 6).mean(),
        # It is narrow and has level flanks, and the picture has no edge along it.
        unevenness,
        0.3 + max(level[_AWAY == 2].mean() / peak, 0),
        step,
        depth / np.median(spread),
    ]
    features = np.array([1, *np.log(np.array(ratios).clip(0.03, 100))])
    body = ACROSS[(_AWAY <= 2) & (level > 0.3 * peak)]
    return Examined(features, body, first, spread > 2 * depth)


def _best_stretch(gains: Numbers) -> tuple[int, int]:
    """The consecutive entries with the greatest sum."""
    totals = np.concatenate([[0], gains.cumsum()])
    last = int((totals - np.minimum.accumulate(totals)).argmax())
    return int(totals[: last + 1].argmin()), last
