"""`python -m training.refiner.train PHOTOS CHECKPOINT` trains the network, or resumes."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.learner import Learner, fastest_precision, load_average, use_one_thread
from training.refiner.network import Refiner
from training.refiner.pool import Pool
from training.refiner.sheets import Sheets
from training.warm_start import load_exported
from unscratch.operators.nonlocal_fill import BRIGHTNESS, NonlocalFill
from unscratch.operators.refiner import FEATURES, features
from unscratch.operators.smooth_fill import smooth_fill

BATCH = 16


def remaining_error(network: Refiner, examples: Tensor, errors: Tensor) -> Tensor:
    """The share of each example's squared error that is left after correction, on average."""
    inputs, error, contrast = examples.float().split([FEATURES, 1, 1], dim=1)
    with fastest_precision():
        correction = network(inputs.contiguous(memory_format=torch.channels_last))
    left = (correction.float() * contrast - error).square() * (inputs[:, 3:4] > 0)
    return (left.sum(dim=(1, 2, 3)) / errors).mean()


class Examples:
    """Smooth fills to correct, which are cheap, and in the second phase results of kriging."""

    def __init__(self, photos: Path, seed: int, kriged: bool) -> None:
        self._sheets, self._rng = Sheets(photos), np.random.default_rng(seed)
        self._smooth = Pool(4000)
        self._kriged = Pool(16000) if kriged else None
        for number in range(300):
            self._restock(number)

    def batch(self, step: int) -> list[Tensor]:
        self._restock(step)
        parts = [self._smooth.batch(BATCH if self._kriged is None else BATCH // 8, self._rng)]
        if self._kriged is not None:
            parts.append(self._kriged.batch(BATCH - BATCH // 8, self._rng))
        return [torch.from_numpy(np.concatenate(each)) for each in zip(*parts, strict=True)]

    def _restock(self, step: int) -> None:
        if self._kriged is not None and step % 2:  # Kriging costs as much as a step does.
            return
        clean, missing = self._sheets.draw(self._rng)
        estimate = smooth_fill(clean * ~missing, missing)
        inputs, contrast = features(estimate, missing)
        self._smooth.add(inputs, contrast, clean[0] - estimate[0], missing)
        if self._kriged is None:
            return
        fill = NonlocalFill(estimate, missing, missing)
        fill.start_coarse(deeper_than=3)
        for each in BRIGHTNESS:
            fill.improve_brightness(each)
        inputs, contrast = features(fill.estimate, missing, fill.evidence)
        self._kriged.add(inputs, contrast, clean[0] - fill.estimate[0], missing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--steps", type=int, default=4600)
    parser.add_argument(
        "--after", type=Path, help="start the second phase from this checkpoint or ONNX file"
    )
    arguments = parser.parse_args()
    use_one_thread()
    torch.manual_seed(0)
    network = Refiner().to(memory_format=torch.channels_last)
    is_second = arguments.after is not None
    if is_second and arguments.after.suffix == ".onnx":
        load_exported(network, arguments.after, torch.zeros(1, FEATURES, 8, 8))
    elif is_second:
        load_average(network, arguments.after)
    rate = 8e-4 if is_second else 1.7e-3
    learner = Learner(network, lambda _: rate, arguments.checkpoint, arguments.steps)
    examples = Examples(arguments.photos, learner.step + 10**6 * is_second, kriged=is_second)
    for step in range(learner.step, arguments.steps):
        learner.learn(remaining_error(network, *examples.batch(step)))


if __name__ == "__main__":
    main()
