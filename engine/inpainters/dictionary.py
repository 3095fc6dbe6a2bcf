"""Li and Zeng's IDI loop, with Elad and Aharon's denoiser over a dictionary learned by K-SVD."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.inpainters import ici, idi
from unscratch.method import Iterate, Method, Problem, at_least
from unscratch.operators.morphology import dilated
from unscratch.operators.patches import coverage, reference_grid
from unscratch.operators.sparse_coding import MOST_ATOMS, ksvd_step, overcomplete_dct, sparse_codes
from unscratch.options import option

_GAIN = 1.15  # A patch is coded until its error is this many σ.
_LEARNING_SIGMA = 6.0
_LEARNING_ATOMS, _CODING_ATOMS = 6, 16
_FEWEST_EXAMPLES, _MOST_EXAMPLES = 500, 6000
_PATCHES_AT_ONCE = 1024
_STEP = 3


@dataclass(frozen=True)
class Options(idi.IdiOptions):
    patch: int = option(
        0,
        "The side of a patch; 0 follows the damage's width.",
        choices=(0, 6, 8, 10, 12, 16),
        automatic=0,
    )
    atoms: int = option(256, "The size of the dictionary.", between=(16, MOST_ATOMS))
    learning_rounds: int = option(
        6, "Rounds of K-SVD; 0 keeps the overcomplete DCT that it starts from.", between=(0, 100)
    )


def examples(problem: Problem, size: int) -> Floats:
    """A sample of the patches of brightness that have no missing pixel, less their means."""
    patches = sliding_window_view(problem.observed[0], (size, size))
    whole = coverage(problem.missing, size)[: patches.shape[0], : patches.shape[1]] == 0
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(whole))[:_MOST_EXAMPLES]
    signals = patches[np.divmod(chosen, patches.shape[1])].reshape(-1, size * size)
    return np.asarray(signals - signals.mean(axis=1, keepdims=True), np.float32)


class PatchCoder:
    """Denoises `where` by averaging the sparse approximations of the patches that touch it."""

    def __init__(self, atoms: Floats, size: int, where: Mask) -> None:
        self._atoms, self._size, self._where = atoms, size, where
        y, x = np.divmod(np.arange(size * size), size)
        self._offsets = y * where.shape[1] + x
        self._calls = 0

    def __call__(self, estimate: Planes, sigma: float) -> Planes:
        # The grid moves every time, so that it leaves no pattern.
        corners = reference_grid(self._where, self._size, _STEP, self._calls)
        self._calls += 1
        places = (corners[:, :1] * self._where.shape[1] + corners[:, 1:]) + self._offsets
        count = np.bincount(places.ravel(), minlength=self._where.size).clip(1)
        denoised = estimate.copy()
        for plane, result in zip(estimate, denoised, strict=True):
            patches = self._approximated(plane, places, sigma)
            mean = np.bincount(places.ravel(), patches.ravel(), plane.size) / count
            np.copyto(result, mean.reshape(plane.shape), "same_kind", self._where)
        return denoised

    def _approximated(self, plane: Floats, places: Indices, sigma: float) -> Floats:
        patches = plane.ravel().take(places)
        error = (_GAIN * sigma * self._size) ** 2
        for start in range(0, len(patches), _PATCHES_AT_ONCE):
            batch = patches[start : start + _PATCHES_AT_ONCE]
            means = batch.mean(axis=1, keepdims=True)
            batch[:] = (
                means + sparse_codes(batch - means, self._atoms, error, _CODING_ATOMS) @ self._atoms
            )
        return patches


@at_least(16)
def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    size = options.patch or (8 if problem.depth[problem.wanted].max() <= 2 else 10)
    where = dilated(problem.wanted, size // 2)
    if not idi.relaxes_data(options):
        where &= problem.missing
    atoms, signals = overcomplete_dct(size, options.atoms), examples(problem, size)
    # A dictionary learned from too few patches, or from guessed pixels, is worse than its start.
    if len(signals) >= _FEWEST_EXAMPLES:
        start = problem.initial_guess()
        for _ in range(options.learning_rounds):
            yield Iterate(start, 0.0)
            atoms = ksvd_step(atoms, signals, (_LEARNING_SIGMA * size) ** 2, _LEARNING_ATOMS)
    yield from idi.iterate(problem, PatchCoder(atoms, size, where), options)


METHOD = Method(
    name="dictionary",
    summary="Learns the picture's own small patterns, and rebuilds the damage from them.",
    paper=ici.PAPER,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: 32,
    changes_known=idi.relaxes_data,
)
