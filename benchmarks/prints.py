"""Restoring fading and finding a print's corners, on photos that no training saw."""

import numpy as np
from PIL import Image, ImageOps
from skimage.color import deltaE_ciede2000, rgb2lab

import unscratch
from benchmarks.fadings import FADINGS, faded
from benchmarks.harness import DATA, kodak, table
from training.corners.gather import corner_error
from training.corners.shots import TABLES, shot
from training.fading.samples import is_colour_photo
from unscratch.arrays import Pixels
from unscratch.finishing.print_search import search_prints

TITLE = "Fading and cropping"
_SHOTS = 100
_SHOT_SIDE = 1200  # Pixels, as is the next.
_FADING_SIDE = 320


def measure() -> str:
    streets = [unscratch.read(path).pixels for path in sorted((DATA / "streets").glob("*.jpg"))]
    streets = [each for each in streets if each.ndim == 3 and is_colour_photo(each)]
    sources = {"Streets": streets, "Kodak": [clean for clean, _ in kodak()]}
    return "\n\n".join([fading(sources), corners(streets)])


def difference(one: Pixels, other: Pixels) -> float:
    return float(deltaE_ciede2000(rgb2lab(one[::3, ::3]), rgb2lab(other[::3, ::3])).mean())


def fading(sources: dict[str, list[Pixels]]) -> str:
    def scores(scan: Pixels, clean: Pixels) -> list[float]:
        levels = np.asarray(ImageOps.autocontrast(Image.fromarray(scan), cutoff=0.5))
        return [difference(each, clean) for each in (scan, levels, unscratch.unfade(scan))]

    def row(source: str, name: str, every: list[list[float]]) -> list[str]:
        before, levels, ours = np.mean(every, axis=0)
        lead = f"{ours:.1f} ({ours / levels - 1:+.0%})".replace("-", "−")
        return [source, name, str(len(every)), f"{before:.1f}", f"{levels:.1f}", lead]

    rng, rows = np.random.default_rng(0), []
    for source, large in sources.items():
        size = _FADING_SIDE, _FADING_SIDE
        photos = [np.asarray(ImageOps.contain(Image.fromarray(each), size)) for each in large]
        by_kind = {
            name: [scores(faded(each, name, rng), each) for each in photos[first :: len(FADINGS)]]
            for first, name in enumerate(FADINGS)
        }
        if source == "Streets":
            rows += [row(source, name, every) for name, every in by_kind.items()]
        rows.append(row(source, "All three", [each for own in by_kind.values() for each in own]))
        rows.append(row(source, "Not faded", [scores(each, each) for each in photos]))
    header = ["Photos", "Fading", "Count", "Untouched", "Auto levels", "`unfade`"]
    return (
        "Mean CIEDE2000 to the original. Neither the streets, from Open Images, nor Kodak was "
        "trained or calibrated on, though these figures chose the bolder of two trained networks, "
        "and the milder of two rules for leaving a photo alone. The three "
        "kinds of fading (`benchmarks/fadings.py`) are not the "
        "training's. Auto levels is Pillow's `autocontrast` with a cutoff of 0.5.\n\n"
        + table(header, rows)
    )


def corners(photos: list[Pixels]) -> str:
    errors, aspects = [], []
    for number in range(_SHOTS):
        rng = np.random.default_rng([1, number])
        made = shot(photos[number % len(photos)], rng, _SHOT_SIDE, TABLES[number % len(TABLES)])
        shape, found = made.pixels.shape[:2], search_prints(made.pixels).each
        if len(found) == 1:
            errors.append(float(corner_error(found[0].outline(shape), made.corners)))
            height, width = found[0].shape(shape)
            aspects.append(abs(width / height / made.aspect - 1))
    within = np.count_nonzero(np.array(errors) < 0.01)
    false_finds = sum(bool(search_prints(each).each) for each in photos)
    rows: list[list[object]] = [
        ["Every corner within 1 % of the print's mean side", f"{within} of {_SHOTS}"],
        ["From 1 to 2 %", sum(0.01 <= each < 0.02 for each in errors)],
        ["A wrong outline", sum(each >= 0.02 for each in errors)],
        ["Not cropped", _SHOTS - len(errors)],
        ["Median error of the worst corner", f"{np.median(errors):.2%}"],
        ["Median error of the aspect ratio", f"{np.median(aspects):.2%}"],
        ["A print found in a street photo that shows none", f"{false_finds} of {len(photos)}"],
    ]
    return (
        "Generated shots of the streets as prints, on six kinds of table, tilted by up to 30°, in "
        "uneven light. The generator is the one that the finder was fitted on, with other photos "
        "and seeds, so real shots will do worse.\n\n" + table(["Corners", "Result"], rows)
    )
