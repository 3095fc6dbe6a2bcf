"""How far the fading network's answer is followed. `training.fading.calibrate` sets the limits."""

import json
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from unscratch.arrays import Floats, Numbers


class Limits(NamedTuple):
    logit: float
    """Of having faded, at which half of the correction is made."""
    dye_loss: list[float]
    """From what `dye_loss` a dye counts as lost, and from what as wholly lost."""
    colourfulness: list[float]
    """Up to what `colourfulness` the rest is mere unevenness, and from what it is all scene."""

    def share(self, logit: float) -> float:
        """Of the correction. A photo that is likely to be sound is left alone."""
        return min(max(logit - self.logit + 0.5, 0), 1)

    def tint(self, loss: float, colour: float) -> float:
        """The share to keep of green and magenta.

        The steep curve of a lost dye turns its unevenness into patches of those. They are the
        rarest hues of a real scene, so where little colour is left they are taken for patches.
        """
        is_lost = np.interp(np.log(loss), np.log(self.dye_loss), (0, 1))
        return float(1 - is_lost * np.interp(colour, self.colourfulness, (1, 0)))


@cache
def shipped_limits() -> Limits:
    stored = (resources.files("unscratch.resources") / "fading.json").read_text("utf-8")
    return Limits(**json.loads(stored))


def dye_loss(knots: Floats, targets: Floats) -> float:
    """How many times steeper the steepest of three curves is than the next."""
    gains = np.ptp(targets, axis=1) / np.ptp(knots, axis=1)
    return float(gains.max() / np.median(gains))


def colourfulness(colours: Floats | Numbers) -> float:
    """The spread of N×3 colours, in levels from 0 to 1, without their brightness and their cast."""
    return float(np.sqrt((colours - colours.mean(axis=1, keepdims=True)).var(axis=0).sum()))
