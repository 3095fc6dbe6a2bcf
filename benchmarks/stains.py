"""Stains on monochrome prints, and synthetic stains for the other sections and the tests."""

from itertools import cycle

import cv2
import numpy as np

from benchmarks.harness import kodak, psnr, table
from unscratch.arrays import Mask, Pixels
from unscratch.detection.findings import Flags, Survey
from unscratch.document.edits import with_stains_pending
from unscratch.document.fill import Picture
from unscratch.document.manual import Stain
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.finishing.overview import LUMA
from unscratch.pipeline.repairing import with_pending_done
from unscratch.pipeline.stain import find_stains, unstained

TITLE = "Stains on monochrome prints"
KINDS = ("foxing", "water", "tape")
# The power to which red, green and blue raise the grey, and the colour of the paper.
TONINGS = {
    "Neutral": ((1, 1, 1), (1, 1, 1)),
    "Sepia": ((0.85, 1, 1.25), (1, 1, 1)),
    "Yellowed": ((0.9, 1, 1.1), (0.97, 0.92, 0.78)),
}


def measure() -> str:
    photos, rng, rows = [clean for clean, _ in kodak()], np.random.default_rng(2), []
    for kind in ("rust", *KINDS):
        scores = []
        for number, photo in enumerate(photos):
            clean = toned(photo, list(TONINGS)[number % len(TONINGS)], rng)
            scan, mask = stained(clean, kind, int(rng.uniform(30, 150)), rng)
            brushed = unstained(Picture(scan), Selection.of(mask), Stain(), Selection(mask.shape))
            results = scan, without_stains(scan), Picture(scan, (brushed,)).whole()
            scores.append([psnr(each[mask], clean[mask]) for each in results])
        before, clicked, by_brush = np.array(scores).T
        gains = (f"{(each - before).mean():+.1f}" for each in (clicked, by_brush))
        found = f"{np.count_nonzero(clicked > before + 1)} of {len(photos)}"
        rows.append([kind.capitalize(), f"{before.mean():.1f}", found, *gains])
    prints = [toned(photo, name, rng) for photo, name in zip(photos, cycle(TONINGS))]
    changed = [sum((without_stains(p) != p).any() for p in each) for each in (prints, photos)]
    return (
        "PSNR in dB inside a synthetic stain of 30 to 150 px, one on each Kodak photo, made "
        "neutral, sepia or yellowed. The means include the stains that were missed. Neither these "
        "photos nor this generator of stains was fitted on, but the limit of a tenth of the "
        "picture was set with them in view.\n\n"
        + table(["Stain", "Untouched", "Found", "One click", "Stain Brush"], rows)
        + f"\n\nWithout a stain, it changes {changed[0]} of {len(prints)} such prints, and "
        f"{changed[1]} of the {len(photos)} photos in colour."
    )


def without_stains(scan: Pixels) -> Pixels:
    """What one click does about stains, without its search for other damage."""
    work = Work(Selection(scan.shape[:2]))
    search = Search.of(Survey.of(work.mask.shape, Flags.joined([])))
    work = with_stains_pending(work, find_stains(Photo(scan), work, search))
    return Picture(scan, with_pending_done(scan, work).fills).whole()


def toned(photo: Pixels, toning: str, rng: np.random.Generator) -> Pixels:
    """A monochrome print of an 8-bit photo, with a scanner's noise."""
    powers, paper = TONINGS[toning]
    levels = 255 * ((photo @ LUMA)[..., None] / 255) ** powers * paper
    return np.asarray((levels + rng.normal(0.5, 1, levels.shape)).clip(0, 255), np.uint8)


def stained(clean: Pixels, kind: str, size: int, rng: np.random.Generator) -> tuple[Pixels, Mask]:
    """An 8-bit picture with one stain `size` across, and a rough stroke over it."""
    height, width = clean.shape[:2]
    centre = [rng.uniform(0.6 * size + 8, side - 0.6 * size - 8) for side in (height, width)]
    y, x = np.mgrid[:height, :width] - np.reshape(centre, (2, 1, 1))
    turn = rng.uniform(0, np.pi)
    along, across = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)

    def mottle(scale: float) -> Pixels:
        noise = rng.normal(size=(int(height / scale) + 2, int(width / scale) + 2))
        return cv2.resize(noise, (width, height), interpolation=cv2.INTER_CUBIC)

    radius = np.hypot(along, across / rng.uniform(0.7, 1)) / (size / 2) + 0.07 * mottle(size / 4)
    if kind == "foxing":
        amount = (1 - radius.clip(0, 1) ** 2) ** 1.5 * (1 + 0.2 * mottle(size / 8))
    elif kind == "rust":
        amount = 2.5 * (1 - radius.clip(0, 1)) ** 0.8 * (1 + 0.15 * mottle(size / 10))
    elif kind == "water":
        tide = np.exp(-(((radius - 0.95) * size / 2 / rng.uniform(1.5, 4)) ** 2))
        amount = (0.5 + 0.08 * mottle(size / 5) + 0.5 * tide) * (radius < 1)
    else:
        amount = (
            (0.75 + 0.05 * mottle(size / 5)) * (abs(along) < size / 2) * (abs(across) < size / 4)
        )
    amount = cv2.GaussianBlur(amount, (0, 0), 0.8)
    colour = np.array([rng.uniform(0.15, 0.55), rng.uniform(0.55, 0.75), 1]) * rng.uniform(0.3, 0.8)
    passed = np.exp(-amount[..., None] * colour) if clean.ndim == 3 else np.exp(-amount * colour[1])
    slack = cv2.distanceTransform((amount < 0.01).view(np.uint8), cv2.DIST_L2, 5)
    return np.rint(clean * passed).astype(np.uint8), slack <= 4 + 1.5 * mottle(size / 2).clip(-2, 2)
