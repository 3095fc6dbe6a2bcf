"""`python -m training.ghosts.train PHOTOS SOURCES WORK` writes resources/ghosts.onnx."""

import argparse
from pathlib import Path

import numpy as np
import torch

from training.export import export, installed_resources
from training.ghosts.marks import real_marks
from training.ghosts.network import GhostFinder
from training.ghosts.samples import Samples
from training.learner import Learner, fastest_precision, load_average, use_one_thread
from unscratch.operators.ghosts import FEATURES

STEPS = 14000
_BATCH = 12
_KNEE = 5.0  # Grey levels. A larger miss counts only in proportion, so doubt means no change.
_PLANE_WEIGHTS = torch.tensor([1.0, 1.5, 1.5])[:, None, None]


def train(samples: Samples, checkpoint: Path, steps: int) -> None:
    torch.manual_seed(0)
    network = GhostFinder().to(memory_format=torch.channels_last)
    learner = Learner(network, lambda name: 4e-3, checkpoint, steps)
    for step in range(learner.step, steps):
        rng = np.random.default_rng(step)
        drawn = zip(*(samples.draw(rng) for _ in range(_BATCH)), strict=True)
        inputs, ghost, counts = (torch.from_numpy(np.stack(each)).float() for each in drawn)
        with fastest_precision():
            found = network(inputs.contiguous(memory_format=torch.channels_last))
        miss = (found.float() - ghost) * _PLANE_WEIGHTS
        loss = (miss.square() + _KNEE**2).sqrt() - _KNEE
        learner.learn((loss * counts).sum() / (counts.sum() + 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that training.photos wrote")
    parser.add_argument("sources", type=Path, help="a folder for each source of real photos")
    parser.add_argument("work", type=Path, help="a folder for the marks and the checkpoint")
    parser.add_argument("--steps", type=int, default=STEPS)
    arguments = parser.parse_args()
    use_one_thread()
    samples = Samples(arguments.photos, real_marks(arguments.sources, arguments.work / "marks"))
    train(samples, checkpoint := arguments.work / "ghosts.pt", arguments.steps)
    load_average(network := GhostFinder(), checkpoint)
    pictures = {"planes": torch.zeros(1, FEATURES, 64, 64)}
    export(network, installed_resources() / "ghosts.onnx", pictures, ["ghosts"])


if __name__ == "__main__":
    main()
