"""Fits the verdict on transport scratches, or scores it on photos that the fit never saw."""

import argparse
import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from training import photos
from training.detector.chance import Random, blurred, spread, wobble
from training.detector.logistic import fitted
from training.detector.samples import scanned
from unscratch.arrays import Box, Floats
from unscratch.detection import lines
from unscratch.detection.features import Bytes
from unscratch.detection.line_classifier import WEIGHTS_FILE
from unscratch.detection.visible import Visible

# How many times each group's photos are used, and their longest side.
GROUPS = {"scenes": (4, 512), "wallpapers": (2, 1100), "flowers": (1, 500)}
SENSITIVITIES = (0.3, 0.5, 0.7, 0.9)


def scratched(rng: Random, photo: Bytes) -> tuple[Bytes, Floats]:
    """A scan with one faint scratch across it, and the scratch's row in each column."""
    clean = np.rot90(photo, int(rng.integers(4))).astype(np.float32, order="C")
    clean = blurred(clean, rng.uniform(0, 0.9))
    height, width = clean.shape[:2]
    x = np.arange(width, dtype=np.float32)
    rows = rng.uniform(30, height - 30) + rng.normal(0, 0.008) * (x - width / 2)
    depth = (
        rng.choice([-1, 1])
        * spread(rng, 3, 18)
        * (1 + rng.uniform(0, 0.3) * wobble(rng, width, 60))
    )
    if rng.random() < 0.25:
        depth *= x > rng.uniform(0, 0.4) * width
    across = np.exp(-0.5 * ((np.arange(height)[:, None] - rows) / spread(rng, 0.35, 1.1)) ** 2)
    change = (depth * across).astype(np.float32)[..., None]
    return scanned(rng, clean, clean + change).scan, rows


def swept(folder: Path, held_out: bool) -> Iterator[list[tuple[lines.Line, bool]]]:
    """For each scan, its lines and whether each is the scratch."""
    rng = np.random.default_rng(held_out)
    for group, (uses, longest) in GROUPS.items():
        for photo in photos.load(folder, group, held_out, longest) * uses:
            scan, rows = scratched(rng, photo)
            visible, frame = Visible.of(scan), Box(0, 0, *scan.shape[:2])
            truth = rows[lines.RUN // 2 :: lines.RUN]
            found = [(line, False) for line in lines.sweep(visible, frame, 1, upright=True)]
            for line in lines.sweep(visible, frame, 1, upright=False):
                apart = np.abs(line.offset + line.slope * np.arange(len(truth)) - truth).mean()
                if not 1.5 < apart < 5:  # Sharpening gives a scratch rims, which count neither way.
                    found.append((line, bool(apart < 5)))
            yield found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the photos that training.fetch wrote")
    parser.add_argument("--fit", action="store_true", help=f"write resources/{WEIGHTS_FILE}")
    parser.add_argument("--count", type=int, help="the most scans to make")
    arguments = parser.parse_args()
    scans = list(islice(swept(arguments.photos, held_out=not arguments.fit), arguments.count))
    if arguments.fit:
        features = np.array([line.seen.features for scan in scans for line, _ in scan])
        truth = np.array([is_scratch for scan in scans for _, is_scratch in scan], float)
        weights = fitted(features, truth, np.ones(len(truth)), damping=1e-5)
        Path("resources", WEIGHTS_FILE).write_text(json.dumps(weights.round(2).tolist()) + "\n")
        return
    print("sensitivity  % of scratches found  % of scans with a false line")
    for each in SENSITIVITIES:
        flagged = [{right for line, right in s if line.seen.needed().min() <= each} for s in scans]
        found, false = (100 * np.mean([kind in s for s in flagged]) for kind in (True, False))
        print(f"{each:11.1f} {found:21.1f} {false:29.1f}")


if __name__ == "__main__":
    main()
