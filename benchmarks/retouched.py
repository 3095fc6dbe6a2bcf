"""How much of a retoucher's work one click does. It also draws a sheet of the prints."""

import cv2
import numpy as np
from PIL import Image

import unscratch
from benchmarks.harness import DATA, ROOT, table
from benchmarks.held_out import out_of_fold
from benchmarks.postcard import POSTCARD_SIDE, as_postcard
from unscratch.arrays import Floats, Mask, Pixels

TITLE = "Beside a retoucher"

SHEET = ROOT / "build" / "retouched.png"
_UNSEEN = 5  # Grey levels.
_TONES = 24  # Steps of the curve that matches the retoucher's tones to the print's.
_SHEET_WIDTH = 700  # Of one picture.


def share_done(before: Pixels, result: Pixels, retouched: Pixels, counts: Mask) -> float:
    """In per cent of the damage that shows on a postcard. Moving away from the retoucher costs."""
    counts = as_postcard(counts.astype(np.float32))[..., 0] > 0.999
    damaged, ours, theirs = map(_brightness, (before, result, retouched))
    truth = _in_tones_of(damaged, theirs, counts)
    darkest, lightest = (pick(truth, np.ones((3, 3))) for pick in (cv2.erode, cv2.dilate))

    def showing(picture: Floats) -> float:
        """The two were aligned only to within a pixel."""
        misses = np.abs(picture - picture.clip(darkest, lightest))
        return float((misses[counts] - _UNSEEN).clip(0).sum())

    harm = (np.abs(ours - truth) - np.abs(damaged - truth) - 1)[counts].clip(0).sum()
    return float(100 - 100 * (showing(ours) + harm) / showing(damaged))


def _brightness(rgb: Pixels) -> Floats:
    grey = as_postcard(cv2.cvtColor(rgb.astype(np.float32), cv2.COLOR_RGB2GRAY))
    return np.asarray(cv2.GaussianBlur(grey, (0, 0), 0.8), np.float32)


def _in_tones_of(damaged: Floats, retouched: Floats, counts: Mask) -> Floats:
    """Without the retoucher's curve, and without dodging that is far wider than any mark."""
    ranked = np.array_split(np.argsort(retouched[counts], kind="stable"), _TONES)
    given, wanted = (
        [np.median(each[counts][part]) for part in ranked] for each in (retouched, damaged)
    )
    curved = np.interp(retouched, given, np.maximum.accumulate(wanted))
    offsets = np.rint((damaged - curved) * counts + 128).clip(0, 255).astype(np.uint8)
    dodging = cv2.medianBlur(offsets, POSTCARD_SIDE // 5 + 1).astype(np.float32) - 128
    return np.asarray(curved + cv2.GaussianBlur(dodging, (0, 0), POSTCARD_SIDE / 40), np.float32)


def measure() -> str:
    scores, strips = {}, []
    for path in sorted((DATA / "retouched").glob("*-before.*")):
        number = path.name.partition("-")[0]
        before = np.asarray(Image.open(path).convert("RGB"))
        after = np.asarray(Image.open(path.with_name(f"{number}-after.png")))
        with out_of_fold(f"retouched/{path.name}"):
            result = unscratch.restore(before).image
        scores[number] = share_done(before, result, after[..., :3], after[..., 3] == 255)
        strip = np.hstack([before, result, after[..., :3]])
        size = 3 * _SHEET_WIDTH, len(strip) * _SHEET_WIDTH // before.shape[1]
        strips.append(cv2.resize(strip, size, interpolation=cv2.INTER_AREA))
    SHEET.parent.mkdir(exist_ok=True)
    Image.fromarray(np.vstack(strips)).save(SHEET)
    shares = [f"{each:.0f}" for each in scores.values()]
    return f"""
Ten damaged prints, each with a retoucher's restoration: the share of the retoucher's visible
changes in brightness that one click makes, less the harm that it does. A retoucher also repaints
to taste, so 100 % is out of reach. The judge is out of fold. The ghost network never saw these
prints, but its synthetic ghosts were designed with their scores in view. The run also writes
`build/retouched.png`, with every print before, after and retouched.

{table(["Print", *scores, "Mean"], [["% done", *shares, f"{np.mean([*scores.values()]):.1f}"]])}
"""
