"""Scores the shipped networks on scenes made from photos that none of them was trained on."""

import argparse
from pathlib import Path

import cv2
import numpy as np

import unscratch
from training.detector.crops import Crops
from training.detector.samples import Sample
from training.detector.scenes import scene
from unscratch.detection.api import survey

SEED = 1
SENSITIVITIES = (0.1, 0.3, 0.5, 0.7, 0.9)


def gain(case: Sample) -> float:
    """The decibels that `restore` gains."""
    pictures = case.scan, unscratch.restore(case.scan).image
    before, after = (cv2.norm(each, case.clean, cv2.NORM_L2SQR) / each.size for each in pictures)
    return float(10 * np.log10((before + 1) / (after + 1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the photos that training.fetch wrote")
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    crops = Crops(arguments.photos, held_out=True)
    scores, gains = [], []
    for number in range(arguments.count):
        case = scene(np.random.default_rng([SEED, number]), crops, arguments.photos).sample
        damaged, clean = survey(case.scan), survey(case.clean)
        gains.append(gain(case))
        masks = ((damaged.mask(each), clean.mask(each)) for each in SENSITIVITIES)
        scores.append(
            [
                (found[case.damaged].sum() / case.damaged.size, false.mean(), not false.any())
                for found, false in masks
            ]
            + [(case.damaged.mean(), 1, 1)]
        )
    *rows, wholes = np.mean(scores, axis=0)
    print("sensitivity  % found  % of clean flagged  % of clean left alone")
    for each, row in zip(SENSITIVITIES, rows, strict=True):
        print("{:11.1f} {:8.1f} {:19.4f} {:22.0f}".format(each, *(100 * row / wholes)))
    print(f"At the default, restoring gains {np.mean(gains):.2f} dB.")


if __name__ == "__main__":
    main()
