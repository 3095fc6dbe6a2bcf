"""`python -m training.fading.gather PHOTOS FOLDER`: the features of many faded photos.

Each view, a crop of a photo, goes through DINOv2 once and is then faded several times.
"""

import argparse
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch

from training import photos
from training.detector import backbone
from training.fading.samples import Sample, cropped, faded_by_model, is_colour_photo, sample
from unscratch.arrays import Floats
from unscratch.detection.backbone import weights
from unscratch.finishing.fading_features import backbone_view, patch_densities

# The streets are left out: the benchmark is run on them.
_SHARES = {"scenes": 0.33, "flowers": 0.33, "wallpapers": 0.17, "portraits": 0.17}
_FADINGS = 9  # Of each view.
_BATCH = 16


def _tokens(views: list[Floats], rng: np.random.Generator) -> Floats:
    """Views × patches × channels, of the last layer."""
    published = {name: torch.from_numpy(each).bfloat16() for name, each in weights().items()}
    shown = [
        backbone_view(faded_by_model(view, rng, alike=False), np.ones(view.shape[:2], bool))
        for view in views
    ]
    batches = []
    for first in range(0, len(shown), _BATCH):
        pixels = np.stack(shown[first : first + _BATCH])
        tokens = backbone.tokens(published, torch.from_numpy(pixels).bfloat16())
        batches.append(tokens[:, -backbone.WIDTH :].flatten(2).transpose(1, 2).half().numpy())
    return np.concatenate(batches)


def _gathered(folder: Path, count: int, held_out: bool) -> dict[str, Any]:
    rng, views, sources = np.random.default_rng(held_out), [], []
    for number, (group, share) in enumerate(_SHARES.items()):
        usable = list(filter(is_colour_photo, photos.load(folder, group, held_out, longest=256)))
        for index in np.resize(rng.permutation(len(usable)), round(share * count)):
            views.append(cropped(usable[index][:, :: rng.choice([1, -1])], rng))
            sources.append(index * len(_SHARES) + number)
    tokens = _tokens(views, rng)
    samples = [sample(view, rng) for view in views for _ in range(_FADINGS)]
    return dict(zip(Sample._fields, map(np.array, zip(*samples, strict=True)), strict=True)) | {
        "view": np.arange(len(views)).repeat(_FADINGS),
        "photo": np.array(sources),
        "tokens": tokens,
        "colours": np.array([patch_densities(each, each[..., 0] >= 0)[:, :3] for each in views]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path, help="a folder")
    parser.add_argument("--views", type=int, default=3000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, count in (("validation", arguments.views // 12), ("training", arguments.views)):
        gathered = _gathered(arguments.photos, count, held_out=name == "validation")
        np.savez(arguments.output / name, **gathered)


if __name__ == "__main__":
    main()
