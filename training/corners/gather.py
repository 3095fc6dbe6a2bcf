"""`python -m training.corners.gather PHOTOS SAMPLES.npz`: the candidates in generated shots."""

import argparse
from pathlib import Path

import cv2
import numpy as np

from training.corners.shots import TABLES, photographed, printed, shot
from unscratch.arrays import Numbers
from unscratch.finishing.corners import candidates
from unscratch.finishing.overview import overview
from unscratch.finishing.perspective import side_lengths

# The streets are left out: the benchmark is run on them.
_GROUPS = ("scenes", "scenes", "portraits", "wallpapers", "flowers")
_SURROUNDS = (*TABLES, "wood", "mount", "mount", None, None, None)  # With None there is no print.
_SIDE = 480


def corner_error(found: Numbers, truth: Numbers) -> Numbers:
    """How far the worst corner is out, as a share of the print's mean side."""
    return np.asarray(
        np.linalg.norm(found - truth, axis=-1).max(axis=-1) / side_lengths(truth).mean()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--count", type=int, default=1800)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    paths = [sorted((arguments.photos / group).glob("*.npy")) for group in _GROUPS]
    features, errors, shots = [], [], []
    kinds: list[str] = []
    for number in range(arguments.count):
        rng = np.random.default_rng(number)
        group, surround = paths[rng.integers(len(paths))], _SURROUNDS[number % len(_SURROUNDS)]
        photo = np.load(group[rng.integers(len(group))], mmap_mode="r")
        if photo[::8, ::8].min(axis=2).mean() > 220:  # A chart on white.
            continue
        photo = photo[::2, ::2] if max(photo.shape) > 2 * _SIDE else photo
        if surround is None:
            shape = (_SIDE * 3 // 4, _SIDE)[:: rng.choice([1, -1])]
            pixels, truth = photographed(printed(photo, shape, rng), rng), None
        else:
            pixels, truth, _ = shot(photo, rng, _SIDE, surround)
        found = candidates(overview(pixels, _SIDE))
        corners = found.corners * pixels.shape[1::-1]
        features += list(found.features)
        errors += [np.inf] * len(corners) if truth is None else list(corner_error(corners, truth))
        shots += [len(kinds)] * len(corners)
        kinds.append(surround or "")
    np.savez(arguments.output, features=features, error=errors, shot=shots, surround=kinds)


if __name__ == "__main__":
    main()
