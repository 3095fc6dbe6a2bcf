"""A repair's iterates, kept within a budget of memory, and the curves of its convergence.

The driver works through the regions one after another. Here they are lined up again, so that
iteration k shows every region after its own k-th iterate.
"""

import bisect
import threading
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from unscratch.arrays import Numbers
from unscratch.comparison.case import Case
from unscratch.comparison.metrics import squared_error
from unscratch.document.fill import SKETCH, Patch

_MOST_POINTS = 400


class Curves(NamedTuple):
    """Series of equal length. NaN stands where a figure is not defined."""

    iteration: Numbers
    seconds: Numbers
    change: Numbers
    """How far the repaired pixels moved in one iteration: RMS, in grey levels out of 255."""
    psnr: Numbers
    psnr_in_mask: Numbers
    isnr: Numbers

    @classmethod
    def empty(cls) -> "Curves":
        return cls(*np.zeros((len(cls._fields), 0)))


@dataclass
class _Track:
    """One region's iterates. Each is measured, but only some are kept."""

    kept: list[Patch]
    masked: int
    iteration: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    squared_change: list[float] = field(default_factory=list)
    squared_error: list[float] = field(default_factory=list)
    """In the mask."""
    error_removed: list[float] = field(default_factory=list)
    """From the damaged picture's squared error, masked or not."""


class Iterates:
    """Any thread may read it while one adds to it."""

    def __init__(self, case: Case) -> None:
        self.iterations = 0
        self.stored_bytes = 0
        self._case, self._budget = case, 0
        self._tracks: dict[int, _Track] = {}
        self._blends: list[Patch] = []
        self._spacing = 1
        self._lock = threading.Lock()

    @property
    def has_earlier(self) -> bool:
        return self.stored_bytes > 0

    def limit(self, budget: int) -> None:
        """Set the bytes that may be kept on top of each region's latest iterate."""
        with self._lock:
            self._budget = budget
            while self.stored_bytes > budget:
                self._thin()

    def add(self, patch: Patch) -> None:
        with self._lock:
            if patch.region == SKETCH:
                return
            if patch.region < 0:
                self._blends.append(patch)
            elif len(patch.values):
                self._follow(patch)

    def patches(self, iteration: int | None = None) -> list[Patch]:
        """The picture at the last kept iterate up to this one; by default, as it stands."""
        with self._lock:
            if iteration is None or iteration >= self.iterations:
                return [track.kept[-1] for track in self._tracks.values()] + self._blends
            return [
                kept[max(bisect.bisect(kept, iteration, key=lambda each: each.iteration) - 1, 0)]
                for kept in (track.kept for track in self._tracks.values())
            ]

    def curves(self) -> Curves:
        with self._lock:
            points = min(self.iterations, _MOST_POINTS)
            iteration = np.linspace(1, self.iterations, points).round()
            seconds, change, error, removed = np.zeros((4, points))
            pixels = masked = 0
            for track in self._tracks.values():
                times = track.iteration
                seconds += np.interp(iteration, [0, *times], [0, *track.seconds])
                error += np.interp(iteration, times, track.squared_error)
                removed += np.interp(iteration, times, track.error_removed)
                if len(times) > 1:
                    change += np.interp(iteration, times[1:], track.squared_change, right=0)
                    pixels += len(track.kept[-1].values)
                masked += track.masked
        change[(iteration == 1) | (change == 0)] = np.nan
        error[error == 0] = np.nan
        rms = 255 * np.sqrt(change / max(pixels, 1))
        scorer = self._case.scorer()
        before = np.nan if scorer is None else scorer.damaged_error or np.nan
        left = np.where(before - removed > 1e-9 * before, before - removed, np.nan)
        ratios = self._case.mask.size / left, max(masked, 1) / error, before / left
        return Curves(iteration, seconds, rms, *(10 * np.log10(each) for each in ratios))

    def _follow(self, patch: Patch) -> None:
        case = self._case
        in_mask = case.mask[patch.box.slices][patch.where]
        track = self._tracks.setdefault(patch.region, _Track([], int(in_mask.sum())))
        if track.kept and track.kept[-1].iteration == patch.iteration:
            # The final values of an iterate that was already shown.
            track.kept[-1], track.seconds[-1] = patch, patch.seconds
            return
        error = removed = 0.0
        if case.reference is not None:
            truth = case.reference[patch.box.slices][patch.where]
            errors = squared_error(patch.values, truth, case.light)
            damaged = np.atleast_3d(case.pixels)[patch.box.slices][patch.where]
            if damaged.dtype.kind == "f":
                damaged[~np.isfinite(damaged)] = 0
            error = errors[in_mask].sum()
            removed = squared_error(damaged, truth, case.light).sum() - errors.sum()
        if track.kept:
            last = track.kept[-1]
            moved = squared_error(patch.values, last.values, case.light).sum()
            track.squared_change.append(moved / (patch.iteration - last.iteration) ** 2)
            if self._is_due(last, track.kept[-2] if len(track.kept) > 1 else None):
                self.stored_bytes += _size(last)
            else:
                track.kept.pop()
        track.kept.append(patch)
        track.iteration.append(patch.iteration)
        track.seconds.append(patch.seconds)
        track.squared_error.append(error)
        track.error_removed.append(removed)
        self.iterations = max(self.iterations, patch.iteration)
        while self.stored_bytes > self._budget:
            self._thin()

    def _is_due(self, patch: Patch, before: Patch | None) -> bool:
        if before is None:
            return self._spacing <= 2 * self.iterations
        return patch.iteration - before.iteration >= self._spacing

    def _thin(self) -> None:
        """Keep iterates half as often. In the end even the first ones go."""
        self._spacing *= 2
        self.stored_bytes = 0
        for track in self._tracks.values():
            kept: list[Patch] = []
            for patch in track.kept[:-1]:
                if self._is_due(patch, kept[-1] if kept else None):
                    kept.append(patch)
                    self.stored_bytes += _size(patch)
            track.kept[:-1] = kept


def _size(patch: Patch) -> int:
    return (
        patch.values.nbytes + patch.where.nbytes + (0 if patch.found is None else patch.found.size)
    )
