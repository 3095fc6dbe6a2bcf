"""Fills wide holes with patches from around them, from coarse to fine (Newson and others, 2017)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from unscratch.arrays import Floats, Indices, Mask, Planes
from unscratch.method import Iterate, Kind, Method, Paper, Problem, at_least
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.patches import coverage
from unscratch.operators.patchmatch import SIZE, improve, vote
from unscratch.operators.smooth_fill import doubled, halved, smooth_fill
from unscratch.operators.structure import Line, guide_planes
from unscratch.options import option
from unscratch.threads import in_parallel

WIDEST_HOLE = 2048

_COARSEST_DEPTH = 10  # A patch then spans a good part of the hole.
_FEWEST_SOURCES = 600  # With fewer, a whole face may be the only thing left to copy.
_FEWEST_CHOSEN = 30  # What the user has chosen may be repeated.
_MOST_WORK = 3e6  # Patches matched per level, past which a level gets fewer rounds.
_BAND = 6000  # Patches in a sweep that one thread makes.

Filler = Callable[[Planes, Mask], Planes]


@dataclass(frozen=True)
class Options:
    iterations: int = option(10, "Rounds of matching and voting at each scale.", between=(1, 100))
    texture: float = option(
        4.0, "How much a patch's roughness counts beside its colours.", between=(0, 20)
    )
    seed: int = option(0, "Another seed gives another plausible fill.", between=(0, 2**31 - 1))


class _Level:
    """One scale: the planes with two of texture after them, and each hole patch's source."""

    def __init__(
        self,
        planes: Planes,
        missing: Mask,
        wanted: Mask | None,
        allowed: Mask | None,
        guides: Sequence[Line],
    ) -> None:
        self.planes, self.missing = planes, missing
        # Damage far from what is wanted keeps its first values.
        self.free = missing if wanted is None else missing & dilated(wanted, SIZE)
        self._free_pixels = np.flatnonzero(self.free)
        self.guides = guide_planes(guides, missing.shape) if guides else planes[:0]
        covered = coverage(missing, SIZE)
        fits = np.zeros(missing.shape, bool)
        fits[: max(len(fits) - SIZE + 1, 0), : max(missing.shape[1] - SIZE + 1, 0)] = True
        self.usable = fits & (covered == 0)
        if allowed is not None:
            self.usable &= coverage(~allowed, SIZE) == 0
        touches = (covered if wanted is None else coverage(self.free, SIZE)) > 0
        self.targets = np.flatnonzero(fits & touches).astype(np.int32)
        self.nnf = np.full(missing.size, -1, np.int32)
        self.depth = depth(missing)

    def start(self, guess: Planes, sources: Indices) -> None:
        """Take first values for the hole, and first sources, each moved to the nearest usable."""
        planes = np.concatenate([np.where(self.missing, guess, self.planes), self.guides])
        count = len(planes)
        # The last feature is 1, so that voting sums the weights too.
        self.picture = np.ones((*self.missing.shape, count + 2 - count % 2), np.float32)
        self.picture[..., :count] = planes.transpose(1, 2, 0)
        _, nearest = cv2.distanceTransformWithLabels(
            (~self.usable).astype(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
        )
        self.nnf[self.targets] = np.flatnonzero(self.usable)[nearest.ravel()[sources] - 1]

    def sources_for(self, finer: "_Level") -> Indices:
        """This level's offsets, doubled, for the targets of the next."""
        (height, width), (tall, wide) = self.missing.shape, finer.missing.shape
        y, x = np.divmod(finer.targets, wide)
        parent = ((y - 3) // 2).clip(0, height - SIZE) * width + ((x - 3) // 2).clip(
            0, width - SIZE
        )
        source = np.where(self.nnf[parent] < 0, parent, self.nnf[parent])
        y = (y + 2 * (source // width - parent // width)).clip(0, tall - 1)
        x = (x + 2 * (source % width - parent % width)).clip(0, wide - 1)
        return np.asarray(y * wide + x, np.int32)

    def match(self, radius: int, rng: np.random.Generator, threads: int) -> Floats:
        """Sweep backwards and forwards. Gives each target's weight in the vote."""
        pairs, sweep = (
            len(self.targets) // (2 * _BAND),
            partial(improve, self.picture, self.usable.ravel()),
        )
        # The two sweeps are cut in different places, so that matches spread across each cut.
        for order, cuts in ((self.targets[::-1].copy(), 2 * pairs + 2), (self.targets, 2 * pairs)):
            jobs = [
                partial(sweep, band, self.nnf, radius, int(rng.integers(2**62)))
                for band in np.array_split(order, cuts if pairs else 1)
            ]
            is_shared = threads > 1 and pairs
            bands = in_parallel(jobs, threads, None) if is_shared else (job() for job in jobs)
            distances = np.concatenate([*bands])
        agreement = np.exp(-(distances / (2 * np.quantile(distances, 0.75) + 1e-3)).clip(0, 12))
        # Patches nearer the rim know more, so that structure flows inwards.
        inward = self.depth.ravel()[self.targets + SIZE // 2 * (self.missing.shape[1] + 1)]
        return np.asarray(agreement * 1.3 ** -inward.clip(0, 24), np.float32)

    def voted(self, weights: Floats, spread: float) -> Floats:
        """The hole and its rim as their patches' sources would have them, H×W×F."""
        taper = np.exp(-0.5 * ((np.arange(SIZE) - (SIZE - 1) / 2) / spread) ** 2)
        window = np.repeat(np.outer(taper, taper).astype(np.float32), self.picture.shape[2])
        sums = np.zeros(self.picture.shape, np.float32)
        vote(self.picture, self.targets, self.nnf, weights, window, sums)
        return sums

    def update(self, weights: Floats, spread: float = 2.5) -> None:
        count, features = len(self.planes), self.picture.shape[2]
        sums = self.voted(weights, spread).reshape(-1, features).take(self._free_pixels, axis=0)
        self.picture.reshape(-1, features)[self._free_pixels, :count] = (
            sums[:, :count] / sums[:, -1:]
        )

    @property
    def estimate(self) -> Planes:
        return np.ascontiguousarray(self.picture[..., : len(self.planes)].transpose(2, 0, 1))


def synthesise(
    observed: Planes,
    missing: Mask,
    options: Options,
    first_guess: Filler = smooth_fill,
    halvings: int | None = None,
    *,
    allowed: Mask | None = None,
    avoided: Mask | None = None,
    guides: Sequence[Line] = (),
    wanted: Mask | None = None,
    most_work: float = _MOST_WORK,
    threads: int = 1,
) -> Iterator[Iterate]:
    """One iterate per scale. `first_guess` lays out the hole at the coarsest.

    Unless `halvings` is given, that scale follows the hole's width. Where there is no whole patch
    to copy, the fill is smooth. Patches come only from where is `allowed`, or else from where is
    not `avoided`, and those on a guide come from along it. If only a part of the damage is
    `wanted`, the rest is filled roughly.
    """
    fewest = _FEWEST_SOURCES if allowed is None else _FEWEST_CHOSEN
    if allowed is None and avoided is not None:
        allowed = ~avoided
    levels = _pyramid(observed, missing, wanted, options.texture, halvings, allowed, fewest, guides)
    if len(levels) <= (halvings or 0):
        yield Iterate(smooth_fill(observed, missing), 1.0)
        return
    rng = np.random.default_rng(options.seed)
    channels, coarser = len(observed), None
    for scale, level in reversed(list(enumerate(levels))):
        if coarser is None:
            colours = first_guess(level.planes[:channels], level.missing)
            texture_features = smooth_fill(level.planes[channels:], level.missing, tension=10)
            level.start(np.concatenate([colours, texture_features]), level.targets)
        else:
            level.start(doubled(coarser.estimate, level.missing.shape), coarser.sources_for(level))
            level.update(np.ones(len(level.targets), np.float32))
        rounds = min(max(int(most_work / 2 / len(level.targets)), 2), options.iterations)
        for number in range(rounds):
            far = coarser is None or number % 3 == 0
            weights = level.match(max(level.missing.shape) if far else SIZE, rng, threads)
            level.update(weights)
        coarser = level
        if scale:
            preview = level.estimate[:channels]
            for finer in reversed(levels[:scale]):
                preview = doubled(preview, finer.missing.shape)
            yield Iterate(np.where(missing, preview, observed), 0.5**scale)
    yield Iterate(_sharp_and_seamless(level, weights, observed), 1.0)


def _pyramid(
    observed: Planes,
    missing: Mask,
    wanted: Mask | None,
    texture: float,
    halvings: int | None,
    allowed: Mask | None,
    fewest_sources: int,
    guides: Sequence[Line],
) -> list[_Level]:
    """From fine to coarse, for as long as there are patches to copy."""
    levels: list[_Level] = []
    planes = np.concatenate(
        [observed, texture * _texture_features(observed[0], missing)], dtype=np.float32
    )
    while True:
        level = _Level(planes, missing, wanted, allowed, guides)
        fewest = fewest_sources if levels and halvings is None else 1
        if level.usable.sum() < fewest or not len(level.targets):
            break
        levels.append(level)
        is_shallow = level.depth[level.free].max() <= _COARSEST_DEPTH
        if is_shallow if halvings is None else len(levels) > halvings:
            break
        if allowed is not None:
            _, allowed = halved(planes[:1], allowed)
        if wanted is not None:
            wanted = ~halved(planes[:1], ~wanted)[1]
        planes, missing = halved(planes, missing)
        guides = [line / 2 for line in guides]
    return levels


def _texture_features(plane: Floats, missing: Mask) -> Planes:
    """Mean |∂y| and |∂x| nearby. Unlike texture itself, these survive shrinking and averaging."""
    valid = (~dilated(missing, 1)).astype(np.float32)
    share = cv2.blur(valid, (7, 7)).clip(1e-3)
    means = [cv2.blur(np.abs(slope) * valid, (7, 7)) / share for slope in np.gradient(plane)]
    return np.asarray(np.stack(means) * ~missing, np.float32)


def _sharp_and_seamless(level: _Level, weights: Floats, observed: Planes) -> Planes:
    """Let the nearest patches outvote the rest, then spread what the rim disagrees by."""
    sums = level.voted(weights, spread=1.0).transpose(2, 0, 1)
    copied = sums[: len(observed)] / sums[-1].clip(1e-30)
    rim = dilated(level.free, 2) & ~level.missing
    mismatch = np.stack([cv2.blur(plane * rim, (5, 5)) for plane in observed - copied])
    mismatch *= rim / cv2.blur(rim.astype(np.float32), (5, 5)).clip(1e-3)
    rough = np.where(level.missing, level.estimate[: len(observed)], observed)
    return np.where(level.free, copied + smooth_fill(mismatch, level.free, 10), rough)


@at_least(2 * SIZE)
def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    return synthesise(problem.observed, problem.missing, options)


def margin(depth: int) -> int:
    """Room for patches to copy, at the coarsest scale too."""
    return min(32 + 3 * depth, 128 + depth, 512)


METHOD = Method(
    name="exemplar",
    summary="Copies texture from around the hole. For torn corners and large losses.",
    paper=Paper(
        authors=("A. Newson", "A. Almansa", "Y. Gousseau", "P. Pérez"),
        title="Non-local patch-based image inpainting",
        venue="Image Processing On Line",
        year=2017,
        volume=7,
        doi="10.5201/ipol.2017.189",
    ),
    kind=Kind.PATCHES,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: margin(depth),
    widest_hole=WIDEST_HOLE,
)
