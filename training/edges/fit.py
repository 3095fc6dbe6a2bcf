"""`python -m training.edges.fit PHOTOS SOURCES WORK` writes resources/edge_damage.json.

One photo in five is held out. The threshold is chosen on the others, out of fold.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

import unscratch
from training.detector.crops import Crops
from training.edges.samples import print_with_edges
from training.judge.scans import old_print
from training.perceptrons import FOLDS, cross_validated, write
from unscratch.arrays import Box, Floats, Mask
from unscratch.detection import backbone
from unscratch.detection.edge_damage import WEIGHTS_FILE, by_the_frame, evidence, patch_features
from unscratch.detection.features import Bytes
from unscratch.detection.overview import Overview
from unscratch.detection.visible import Visible

PRINTS = 400
_OLD_PHOTOS, _SOUND_PHOTOS = ("ww1", "sydney", "avenue"), ("intact", "lookalikes")
_FALSE_ALARMS = 0.05  # The share of sound photos that may get such a proposal.
_SOUND_SHARE = 0.25  # Of the sound patches, which are learnt from.
_DECAY = 3e-3


def fit(clean: Path, sources: Path, work: Path, count: int = PRINTS) -> None:
    seen = list(_seen(clean, sources, work, count))
    sizes = [len(rows) for rows, _, _ in seen]
    rows = np.concatenate([each for each, _, _ in seen])
    shares = np.concatenate([each[by_the_frame(each.shape)] for _, each, _ in seen])
    is_damage, numbers = shares > 0.6, np.repeat([number for *_, number in seen], sizes)
    is_sound = (shares == 0) & (np.random.default_rng(0).random(len(shares)) < _SOUND_SHARE)
    model, logits = cross_validated(
        rows, is_damage, 1.0 * (is_damage | is_sound), numbers % FOLDS, _DECAY
    )

    peaks: dict[tuple[bool, bool], list[float]] = {}
    for (_, damaged, number), own in zip(seen, np.split(logits, np.cumsum(sizes)), strict=False):
        group = number % FOLDS == 0, bool(damaged.any())
        peaks.setdefault(group, []).append(float(evidence(own, damaged.shape).max()))
    threshold = float(np.quantile(peaks[False, False], 1 - _FALSE_ALARMS))
    write(WEIGHTS_FILE, model, threshold)
    for is_damaged, name in enumerate(("sound", "damaged")):
        found = np.greater(peaks.get((True, bool(is_damaged)), []), threshold)
        print(f"Held out: {found.sum()} of {len(found)} {name} prints get a proposal.")


def _seen(
    clean: Path, sources: Path, work: Path, count: int
) -> Iterator[tuple[Floats, Floats, int]]:
    """Each print's features, the damaged share of each patch, and its photo's number."""
    work.mkdir(parents=True, exist_ok=True)
    old, sound = (
        [path for name in names for path in sorted((sources / name).rglob("*.jpg"))[:60]]
        for names in (_OLD_PHOTOS, _SOUND_PHOTOS)
    )
    crops = Crops(clean, held_out=False)

    def made(number: int) -> tuple[Bytes, Mask]:
        rng = np.random.default_rng([5, number])
        if number >= count:
            photo = _read(sound[number - count])
            return photo, np.zeros(photo.shape[:2], bool)
        photo = _read(old[number]) if number < len(old) else old_print(rng, crops)
        return print_with_edges(rng, photo, is_damaged=rng.random() < 0.6)

    for number in range(count + len(sound)):
        if not (path := work / f"{number}.npz").exists():
            photo, damaged = made(number)
            if (overview := Overview.of(Visible.of(photo), backbone.weights(), 1)) is None:
                continue
            grid = overview.tokens.shape[1::-1]
            shares = cv2.resize(damaged.astype(np.float32), grid, interpolation=cv2.INTER_AREA)
            np.savez(path, rows=patch_features(overview), shares=shares)
        with np.load(path) as stored:
            yield stored["rows"], stored["shares"], number


def _read(path: Path) -> Bytes:
    pixels = unscratch.read(path).pixels
    return Visible.of(pixels).read_bytes(Box(0, 0, *pixels.shape[:2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that training.photos wrote")
    parser.add_argument("sources", type=Path, help="a folder for each source of real photos")
    parser.add_argument("work", type=Path, help="a folder for what the large model sees, of 500 MB")
    parser.add_argument("--count", type=int, default=PRINTS, help="how many prints to make")
    arguments = parser.parse_args()
    fit(arguments.photos, arguments.sources, arguments.work, arguments.count)


if __name__ == "__main__":
    main()
