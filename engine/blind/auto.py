"""The default blind method: measure the damage, find scratches and impulses, then repair."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Floats, Mask, Planes
from unscratch.blind.frame import split_bregman
from unscratch.blind.impulses import ImpulsePosterior
from unscratch.blind.measuring import Degradation
from unscratch.blind.model import BlindOptions, blind_method
from unscratch.blind.scratches import opaque_scratches, with_soft_scratches
from unscratch.blind.weights import frame_weights
from unscratch.driver.working_space import WorkingSpace
from unscratch.inpainters import auto
from unscratch.inpainters.bm3d import GroupFilter
from unscratch.method import Iterate, Kind, Problem, at_least
from unscratch.operators.convolution import Convolution, MaskedFit
from unscratch.operators.framelet import framelet
from unscratch.options import option

_LEAST_RATE = 1.5e-4  # Clean photos have this many lone highlights.
_CLEAN_PROBABILITY = 0.7
_LEAST_NOISE = 0.5  # What deblurring assumes, to allow for rounding.
_FRAME_STEPS, _DENOISING_STEPS = 60, 8
_OPPONENT = WorkingSpace(np.dtype(np.float32), 0.0, 255.0, opponent=True)


@dataclass(frozen=True)
class Options(BlindOptions):
    noise: float = option(
        -1.0,
        "The noise to remove, in grey levels out of 255. 0 keeps the grain; -1 measures it.",
        between=(-1, 100),
        automatic=-1.0,
    )
    impulses: float = option(
        -1.0,
        "The share of pixels that are impulses; -1 measures it.",
        between=(-1, 0.9),
        automatic=-1.0,
    )
    rounds: int = option(8, "How many times to predict and detect.", between=(1, 100))
    scratches: str = option(
        "all",
        "Which thin scratches to remove. Opaque ones keep one colour along their length.",
        choices=("all", "opaque", "none"),
    )

    def damage(self, problem: Problem) -> Degradation:
        damage = super().damage(problem)
        if self.impulses >= 0:
            extreme = self.impulses * damage.extreme / (damage.rate or 1)
            damage = damage._replace(random=self.impulses - extreme, extreme=extreme)
        elif damage.rate < _LEAST_RATE:
            damage = damage._replace(random=0.0, extreme=0.0)
        if self.noise >= 0:
            return damage._replace(noise=self.noise * problem.grey_level)
        # A photo's own grain and texture measure up to this, the more so between dense impulses.
        if self.kernel is None and damage.noise < 4.5 + 13 * min(damage.rate, 0.2):
            return damage._replace(noise=0.0)
        return damage


@at_least(40)
def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    damage, kernel, observed = options.damage(problem), options.kernel, problem.observed
    scratched = np.zeros(observed.shape[1:], bool)
    if options.scratches != "none":
        measured = BlindOptions.damage(options, problem)
        scratched = opaque_scratches(observed, measured.noise, measured.rate)
    found, cleaned, posterior = np.zeros(observed.shape, bool), observed, None
    if damage.rate:
        posterior = ImpulsePosterior(observed, damage, scratched)
        for done in range(1, options.rounds + 1):
            posterior.refine()
            found, cleaned = (
                posterior.p_clean < _CLEAN_PROBABILITY,
                posterior.blended(posterior.predicted),
            )
            yield Iterate(cleaned, 0.7 * done / options.rounds, _anywhere(found))
    if options.scratches == "all":
        visible = np.where(scratched, observed, cleaned)
        scratched = with_soft_scratches(visible, scratched, 255 * problem.grey_level)
    found |= scratched
    if posterior is not None and kernel is None and not damage.noise:
        for repair in _inpainted(cleaned, found, damage.together > 0.5):
            cleaned = np.where(
                scratched, repair, np.where(found, posterior.blended(repair), observed)
            )
            yield Iterate(cleaned, 0.9, _anywhere(found))
    else:
        before = cleaned
        for repair in _inpainted(before, np.broadcast_to(scratched, found.shape), together=True):
            cleaned = np.where(scratched, repair, before)
            yield Iterate(cleaned, 0.7, _anywhere(found))
    if kernel is not None:
        for done, image in enumerate(_deblurred(cleaned, found, kernel, damage), 1):
            yield Iterate(
                image, 0.7 + 0.3 * done / (_FRAME_STEPS + _DENOISING_STEPS), _anywhere(found)
            )
        return
    if damage.noise:
        denoise = GroupFilter(np.ones(observed.shape[1:], bool), 8)
        cleaned = _denoised(cleaned, denoise, damage.noise)
    yield Iterate(cleaned, 1.0, _anywhere(found))


def _anywhere(found: Mask) -> Mask:
    return np.asarray(found.any(axis=0))


def _inpainted(planes: Planes, found: Mask, together: bool) -> Iterator[Planes]:
    """The default inpainter's iterates, on whole pixels or else on one channel after another."""
    repair = planes.copy()
    for group in [slice(None)] if together else [slice(k, k + 1) for k in range(len(planes))]:
        missing = _anywhere(found[group])
        if missing.any() and not missing.all():
            problem = Problem(_to_opponent(planes[group]) * ~missing, missing, missing)
            for iterate in auto.METHOD.solve(problem, auto.METHOD.configured({})):
                repair[group] = _from_opponent(iterate.image)
                yield repair


def _deblurred(
    planes: Planes, found: Mask, kernel: Floats, damage: Degradation
) -> Iterator[Planes]:
    """Model (2.2) first, which shows up the faint impulses that were missed; then alternate a fit
    to the remaining pixels with denoising."""
    blur, noise = Convolution(kernel, planes.shape[1:]), max(damage.noise, _LEAST_NOISE)
    weights = frame_weights(damage._replace(random=0.0, extreme=0.0), kernel)
    data = [blur.on_canvas(plane) for plane in planes]
    seen = [blur.seen(~each) for each in found]
    channels = [
        split_bregman(*each, blur, framelet(), weights) for each in zip(data, seen, strict=True)
    ]
    for _ in range(_FRAME_STEPS):
        estimate, misfit = np.stack([next(each) for each in channels], axis=1)
        yield estimate[:, *blur.window]
    trusted = np.stack(seen) & (np.abs(misfit) < 4 * noise)
    denoise = GroupFilter(np.ones(blur.shape, bool), 8)
    for level in np.geomspace(1.8, 0.6, _DENOISING_STEPS) * (noise + 6):
        gamma = float(5 * level**2 / noise**2)
        fits = [MaskedFit(blur, each, gamma, steps=3) for each in trusted]
        fitted = [fit.solve(u, f, u) for fit, u, f in zip(fits, estimate, data, strict=True)]
        estimate = _denoised(np.stack(fitted), denoise, float(level))
        yield estimate[:, *blur.window]


def _denoised(planes: Planes, denoise: GroupFilter, noise: float) -> Planes:
    """Brightness and colour differences each hold less of the channels' independent noise."""
    return _from_opponent(denoise(_to_opponent(planes), noise / len(planes) ** 0.5))


def _to_opponent(planes: Planes) -> Planes:
    return _OPPONENT.planes(planes.transpose(1, 2, 0), np.zeros(planes.shape[1:], bool))


def _from_opponent(planes: Planes) -> Planes:
    return np.asarray(_OPPONENT.values(planes.reshape(len(planes), -1)).T.reshape(planes.shape))


METHOD = blind_method(
    name="auto",
    summary="Finds thin scratches, impulses and noise, and removes them. "
    "The best for most pictures.",
    options_type=Options,
    solve=solve,
    paper=None,
    kind=Kind.AUTOMATIC,
    context=32,  # A scratch that only clips a tile must still look long.
)
