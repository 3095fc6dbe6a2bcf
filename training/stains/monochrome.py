"""`python -m training.stains.monochrome PHOTOS DATA OLD...`: writes monochrome.json.

DATA holds the real prints that `prints.json` names; their kinds are model-labelled. Those that
are absent are left out.
"""

import argparse
import json
import zlib
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training.fading.samples import damaged, developed, faded_by_model, toned
from training.perceptrons import FOLDS, cross_validated, write
from training.stains.gather import has_colour, read
from training.stains.samples import cropped, mottling, mounted, stain_densities
from unscratch.arrays import Floats, Pixels
from unscratch.finishing.fading_features import SIDE, picture_part
from unscratch.finishing.monochrome import features
from unscratch.finishing.overview import LUMA, overview
from unscratch.finishing.toning import Toning

_SHARES = {"portraits": 0.3, "scenes": 0.3, "streets": 0.1, "old": 0.08, "real": 0.22}
_COLOUR_MISTAKEN = 0.03  # The share of colour prints that may be taken for monochrome.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("old", type=Path, nargs="+", help="folders of monochrome prints, as JPEG")
    parser.add_argument("--count", type=int, default=4000)
    arguments = parser.parse_args()
    labelled = json.loads(Path(__file__).with_name("prints.json").read_text("utf-8"))
    real = {arguments.data / name: kind for kind in labelled for name in labelled[kind].split()}
    real = {path: kind for path, kind in real.items() if path.exists()}
    paths = {group: sorted((arguments.photos / group).glob("*.npy")) for group in _SHARES}
    paths["old"] = sorted(path for folder in arguments.old for path in folder.rglob("*.jpg"))
    paths["real"] = list(real)
    shares = np.array([share * bool(paths[group]) for group, share in _SHARES.items()])
    small = cache(_small)

    samples: list[tuple[Pixels, bool, Path]] = [
        (small(path) / np.float32(255), real[path] == "monochrome", path) for path in real
    ]
    for number in range(arguments.count):
        rng = np.random.default_rng(number)
        group = str(rng.choice(list(_SHARES), p=shares / shares.sum()))
        path = paths[group][rng.integers(len(paths[group]))]
        levels = cropped(small(path), rng, SIDE)
        if group in ("old", "real"):
            samples.append((_aged(levels, rng), real.get(path) != "colour", path))
        else:
            is_monochrome = rng.random() < 0.35 or not has_colour(small(path))
            samples.append((_aged(_printed(levels, is_monochrome, rng), rng), is_monochrome, path))
    rows = np.array([_features(levels) for levels, _, _ in samples])
    answers = np.array([is_monochrome for _, is_monochrome, _ in samples])
    folds = np.array([zlib.crc32(path.name.encode()) % FOLDS for _, _, path in samples], np.int32)
    model, logits = cross_validated(rows, answers, np.ones(len(rows)), folds)
    threshold = np.quantile(logits[~answers & (folds > 0)], 1 - _COLOUR_MISTAKEN)
    write("monochrome.json", model, threshold)

    is_right = (logits > threshold) == answers
    for kind, own in (("monochrome", answers), ("colour", ~answers)):
        held_out, as_they_are = (
            is_right[own & (folds == 0)],
            is_right[: len(real)][own[: len(real)]],
        )
        print(
            f"Right on {held_out.sum()} of {len(held_out)} held-out {kind} prints, and out of "
            f"fold on {as_they_are.sum()} of {len(as_they_are)} real ones."
        )
    print("Wrong:", *(path for path, right in zip(real, is_right, strict=False) if not right))


def _small(path: Path) -> Pixels:
    return np.rint(255 * overview(read(path), 2 * SIDE)).astype(np.uint8)


def _features(levels: Floats) -> Floats:
    small = overview(levels, SIDE)
    kept = picture_part(small)
    return features(small, kept, Toning.of(small, kept))


def _printed(photo: Floats, is_monochrome: bool, rng: Generator) -> Floats:
    levels = developed(photo, rng)
    if is_monochrome:
        levels = (levels @ LUMA)[..., None].repeat(3, axis=2)
    if rng.random() < 0.5:
        levels = faded_by_model(levels, rng, alike=is_monochrome)
    if not is_monochrome:
        return levels
    levels = levels + np.float32(rng.random()) * (toned(levels, rng) - levels)
    # Highlights yellow and shadows silver, and neither does so evenly.
    for part in (levels[..., 1:2], 1 - levels[..., 1:2]):
        hue = np.array([-1, 0, 1]) + rng.normal(0, 0.3, 3)
        drift = mottling(levels.shape[:2], rng.uniform(15, 120), rng)[..., None]
        levels = levels * np.exp(part * drift * hue * rng.uniform(0, 0.25) ** 2)
    return np.asarray(levels, np.float32)


def _aged(levels: Floats, rng: Generator) -> Floats:
    if rng.random() < 0.15:
        levels, _ = mounted(levels, rng)
    for _ in range(rng.choice([0, 0, 1, 2, 4])):
        levels = levels * np.exp(-stain_densities(levels.shape[:2], rng))
    noise = rng.normal(0, rng.uniform(0, 0.06) ** 2, levels.shape)
    levels = damaged((levels + noise).astype(np.float32), rng, is_grey=False)
    return np.asarray((255 * levels.clip(0, 1)).round() / 255, np.float32)


if __name__ == "__main__":
    main()
