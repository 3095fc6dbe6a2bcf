"""Passes of nonlocal kriging over a picture: brightness several times, then colour."""

from typing import NamedTuple

import numpy as np

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.operators.covariance import Prior, edge_kinds
from unscratch.operators.kriging import krige
from unscratch.operators.morphology import depth
from unscratch.operators.patches import best_matches, coverage, reference_grid
from unscratch.operators.refiner import Evidence
from unscratch.operators.smooth_fill import doubled, halved, smooth_fill

LEAST_SIDE = 40
_PRIOR = Prior(noise=0.3, shrinkage=0.03, reach=2.7, horizon=6.5)
_SURE = 0.1  # Pixels with less than this share of the mean variance are not visited again.
_Neighbours = tuple[Indices, Floats, Indices]


class Pass(NamedTuple):
    """One sweep of size×size patches, `step` pixels apart."""

    size: int
    step: int
    trust: float
    """From 0 to 1: how far the estimate so far is believed when choosing neighbours."""
    neighbours: int = 160
    radius: int = 23
    """How far from a patch its neighbours are sought."""
    reach: float = 3.7
    """Known pixels further than this from the damage are screened by nearer ones, and left out."""


class NonlocalFill:
    """Holds the estimate between passes. The planes must be `LEAST_SIDE` each way or more."""

    def __init__(self, start: Planes, missing: Mask, wanted: Mask) -> None:
        self.estimate = start.copy()
        self._missing, self._wanted = missing, wanted
        self._variance = np.zeros(missing.shape, np.float32)
        self._distance = depth(~missing)
        self._history = [start[0].copy()]

    def start_coarse(self, deeper_than: float) -> None:
        """Begin from a repair at half the size, where a patch spans twice as wide a hole."""
        missing = self._missing
        if min(missing.shape) < LEAST_SIDE or depth(missing)[self._wanted].max() <= deeper_than:
            return
        plane, small_missing = halved(self.estimate[:1] * ~missing, missing)
        _, elsewhere = halved(self.estimate[:1], ~self._wanted)
        if not (small_wanted := small_missing & ~elsewhere).any():
            return
        coarse = NonlocalFill(smooth_fill(plane, small_missing), small_missing, small_wanted)
        coarse.start_coarse(deeper_than=5)
        for each in _COARSE:
            coarse.improve_brightness(each)
        enlarged = doubled(coarse.estimate, missing.shape)
        detail = smooth_fill((self.estimate[:1] - enlarged) * ~missing, missing)
        np.copyto(self.estimate[:1], enlarged + detail, where=missing)

    def improve_brightness(self, how: Pass) -> None:
        done, unsure = len(self._history) - 1, self._wanted
        if done:
            unsure = unsure & (self._variance >= _SURE * self._variance[unsure].mean())
        neighbours = self._neighbours(unsure, how, offset=2 * done)
        plane, variance = self._kriged(self.estimate[0], neighbours, how)
        # Beside the pixels asked for, only patches' edges have a say, which is worse than before.
        changed = unsure if done else variance > 0
        # Late passes err independently, so each is averaged with what came before.
        share = np.float32(1 if done < 2 else 0.8)
        self.estimate[0] += share * changed * (plane - self.estimate[0])
        np.copyto(self._variance, variance, where=changed)
        self._history.append(np.where(changed, plane, self.estimate[0]))

    def begin_again(self) -> None:
        """The next passes are judged by themselves, as after a first one."""
        del self._history[2:]

    def improve_colour(self, how: Pass) -> None:
        """Neighbours are chosen by brightness, but each colour plane has its own covariance."""
        if not self.estimate[1:].any():
            return
        neighbours = self._neighbours(self._wanted, how, offset=1)
        for plane in self.estimate[1:]:
            plane[:], _ = self._kriged(plane, neighbours, how)

    @property
    def evidence(self) -> Evidence:
        history = self._history
        return Evidence(self._variance, (history[0], history[len(history) // 2], history[-1]))

    def _kriged(self, plane: Floats, neighbours: _Neighbours, how: Pass) -> tuple[Floats, Floats]:
        observed = self._distance <= how.reach
        return krige(plane, self._missing, *neighbours, how.size, _PRIOR, observed)

    def _neighbours(self, where: Mask, how: Pass, offset: int) -> _Neighbours:
        """Patches over `where` with their neighbours, what each counts for, and their edges."""
        plane, size = self.estimate[0], how.size
        weights = np.where(self._missing, np.float32(how.trust), np.float32(1))
        # A patch that only grazes the damage costs the most, and counts for the least.
        references = reference_grid(
            where, size, how.step, offset, max((size - how.step) // 2 - 1, 0)
        )
        matches, distances = best_matches(
            plane, references, size, how.radius, how.neighbours + 1, weights
        )
        relative = distances[:, 1:] / distances[:, 1:].mean(axis=1, keepdims=True)
        # A neighbour that is itself mostly guessed would only confirm the guess.
        intact = np.exp(-coverage(self._missing, size)).ravel()[matches[:, 1:]]
        likeness = np.asarray(intact * (relative + 0.05) ** -0.7, np.float32)
        return matches, likeness, edge_kinds(plane, weights, matches[:, 0], size)


_COARSE = (
    Pass(size=10, step=5, trust=0.1, neighbours=96, radius=15),
    Pass(size=10, step=4, trust=0.5, neighbours=96, radius=15),
)
BRIGHTNESS = (
    Pass(size=14, step=8, trust=0.1, neighbours=64, radius=15),
    Pass(size=14, step=7, trust=0.2, neighbours=96, radius=15),
    Pass(size=12, step=6, trust=0.5, neighbours=128),
    Pass(size=10, step=4, trust=0.8, neighbours=96, radius=15),
)
"""The passes whose results the refiner is trained to correct."""
