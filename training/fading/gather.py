"""`python -m training.fading.gather PHOTOS FOLDER`: the features of many faded photos."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from training import photos
from training.fading.samples import Sample, cropped, is_colour_photo, sample
from unscratch.arrays import Floats

# The streets are left out: the benchmark is run on them.
_SHARES = {"scenes": 0.33, "flowers": 0.33, "wallpapers": 0.17, "portraits": 0.17}
_FADINGS = 3  # Of each view.


def views(folder: Path, count: int, held_out: bool, rng: np.random.Generator) -> Iterator[Floats]:
    """Crops of the colour photos."""
    for group, share in _SHARES.items():
        usable = list(filter(is_colour_photo, photos.load(folder, group, held_out, longest=256)))
        for index in np.resize(rng.permutation(len(usable)), round(share * count)):
            yield cropped(usable[index][:, :: rng.choice([1, -1])], rng)


def _gathered(folder: Path, count: int, held_out: bool) -> dict[str, Any]:
    rng = np.random.default_rng(held_out)
    crops = views(folder, count, held_out, rng)
    samples = [sample(view, rng) for view in crops for _ in range(_FADINGS)]
    return dict(zip(Sample._fields, map(np.array, zip(*samples, strict=True)), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path, help="a folder")
    parser.add_argument("--views", type=int, default=10_000)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, count in (("validation", arguments.views // 12), ("training", arguments.views)):
        gathered = _gathered(arguments.photos, count, held_out=name == "validation")
        np.savez(arguments.output / name, **gathered)


if __name__ == "__main__":
    main()
