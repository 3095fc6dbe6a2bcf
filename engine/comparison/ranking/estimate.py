"""Scores a method on the hidden pixels, and tells whether two such scores differ."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unscratch.comparison.case import Case
from unscratch.comparison.composite import composite
from unscratch.comparison.entries import Entry
from unscratch.comparison.metrics import decibels, squared_error
from unscratch.comparison.ranking.holdout import HoldoutCrop
from unscratch.document.selection import Selection

_VISIBLE_GAP = 0.1  # dB
_FEWEST_BLOCKS = 3


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `Scores` would probably say, were there a reference."""

    psnr: float
    psnr_in_mask: float
    seconds: float
    """Processor time that the estimate took."""
    block_errors: NDArray[np.float64]

    def is_close_to(self, other: "Estimate") -> bool:
        """Whether the gap is too small to see, or within two standard errors over the blocks."""
        lead, count = self.psnr_in_mask - other.psnr_in_mask, len(self.block_errors)
        if not abs(lead) >= _VISIBLE_GAP or count < _FEWEST_BLOCKS:  # Two perfect ones give NaN.
            return True
        if count != len(other.block_errors):  # One was stored before nearby damage was marked.
            return False
        # Squared errors would let one large win hide that the other blocks agree with it.
        gains = np.sign(lead) * (np.sqrt(other.block_errors) - np.sqrt(self.block_errors))
        return bool(gains.mean() < 2 * gains.std(ddof=1) / np.sqrt(count))


def estimate(
    case: Case,
    holdout_crops: Sequence[HoldoutCrop],
    entry: Entry,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Estimate | None:
    """Let a method fill the hidden pixels. Give None if cancelled."""
    blocks, seconds = [], 0.0
    for holdout in holdout_crops:
        crop = composite(case.pixels, [holdout.cover], holdout.box)
        steps = entry.steps(
            case.picture(crop, holdout.box),
            Selection.of(holdout.missing),
            threads,
            previews=False,
            cancel=cancel,
        )
        last = next((step for step in steps if step.progress == 1), None)
        if last is None:
            return None
        errors = squared_error(last.image[holdout.hidden], crop[holdout.hidden], case.light)
        blocks.append(np.bincount(holdout.block, errors * holdout.weight))
        seconds += last.seconds
    errors = np.concatenate(blocks) / sum(holdout.weight.sum() for holdout in holdout_crops)
    error = float(errors.sum())
    share = np.count_nonzero(case.mask) / case.mask.size
    return Estimate(decibels(1, float(share * error)), decibels(1, error), seconds, errors)
