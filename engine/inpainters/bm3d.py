"""IDI-BM3D (Li and Zeng 2014): the IDI loop with BM3D as its denoiser."""

import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Indices, Mask, Planes
from unscratch.inpainters import ici, idi
from unscratch.method import Iterate, Method, Problem, at_least
from unscratch.operators.collaborative import GROUP, filter_groups
from unscratch.operators.morphology import dilated
from unscratch.operators.patches import best_matches, reference_grid
from unscratch.options import option

_SEARCH_RADIUS = 15
_STEPS = {8: 4, 16: 7, 32: 12}
_REMATCH_EVERY = 4


@dataclass(frozen=True)
class Options(idi.IdiOptions):
    patch: int = option(
        0,
        "The side of a patch in pixels; 0 follows the hole's width.",
        choices=(0, 8, 16, 32),
        automatic=0,
    )
    backend: str = option(
        "built-in",
        "Whose BM3D to use. The bm3d package is far slower, and for non-commercial use only.",
        choices=("built-in", "package"),
    )
    p: int = option(0, ici.P_HELP, choices=(0, 1))


class GroupFilter:
    """BM3D on the groups that touch `where`. Grouping changes slowly, so it is reused."""

    def __init__(self, where: Mask, size: int, p: int = 0) -> None:
        self._where, self._size, self._p = where, size, p
        self._groups: Indices = np.empty((0, GROUP), np.int32)
        self._calls = 0

    def __call__(self, estimate: Planes, sigma: float) -> Planes:
        rounds, due = divmod(self._calls, _REMATCH_EVERY)
        if due == 0:
            references = reference_grid(self._where, self._size, _STEPS[self._size], 3 * rounds)
            radius = max(_SEARCH_RADIUS, self._size - 1)
            groups, distances = best_matches(estimate[0], references, self._size, radius, GROUP)
            self._groups = np.take_along_axis(groups, distances.argsort(kind="stable"), axis=1)
        self._calls += 1
        return filter_groups(estimate, self._groups, self._size, sigma, self._where, self._p)


def patch_size(problem: Problem) -> int:
    """The smallest patch that reaches well past both sides of the hole."""
    width = 2 * float(problem.depth[problem.wanted].max())
    return 8 if width <= 3 else 16 if width <= 18 else 32


@at_least(40)
def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    size = options.patch or patch_size(problem)
    where = dilated(problem.wanted, size // 2)
    if not idi.relaxes_data(options):
        where &= problem.missing
    if options.backend == "package":
        return idi.iterate(problem, _package_filter(size), options)
    return idi.iterate(problem, GroupFilter(where, size, options.p), options)


def _package_filter(size: int) -> idi.Denoiser:
    import bm3d

    profile = bm3d.BM3DProfile()
    profile.bs_ht, profile.step_ht, profile.num_threads = size, _STEPS[size], 1
    profile.transform_2d_ht_name = "dct"

    def denoise(estimate: Planes, sigma: float) -> Planes:
        stage = bm3d.BM3DStages.HARD_THRESHOLDING
        planes = [bm3d.bm3d(plane / 255, sigma / 255, profile, stage) for plane in estimate]
        return 255 * np.array(planes, np.float32)

    return denoise


def _options_error(options: Options) -> str | None:
    if options.backend == "package" and options.p:
        return "The bm3d package has no soft shrinkage, so p=1 needs the built-in backend."
    if options.backend == "package" and importlib.util.find_spec("bm3d") is None:
        return "The bm3d package is not installed; it comes with Unscratch's 'bm3d' extra."
    return None


METHOD = Method(
    name="bm3d",
    summary="Rebuilds texture from similar patches nearby. Best for fabric and repeated patterns.",
    paper=ici.PAPER,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: 28 + min(depth, 40),
    changes_known=idi.relaxes_data,
    obstacle=_options_error,
    tile=192,
)
