"""Taking out stains, and what the finishing tools cost on a large scan."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import unscratch
from benchmarks.harness import kodak, psnr, table
from benchmarks.stains import KINDS, stained
from unscratch.arrays import Box, Pixels
from unscratch.document.fill import Picture
from unscratch.document.manual import Source, Stain
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.finishing.overview import LUMA
from unscratch.pipeline.print_analysis import detect_screen, estimate_fading
from unscratch.pipeline.repairing import carry_out
from unscratch.pipeline.stain import unstained
from unscratch.recipe import Recipe

TITLE = "Stains and the cost of finishing"


def measure() -> str:
    photos = [clean for clean, _ in kodak()]
    return "\n\n".join([stains(photos), scale(photos[3])])


def stains(photos: list[Pixels]) -> str:
    rng, rows = np.random.default_rng(1), []
    greys = [np.rint(each @ LUMA).astype(np.uint8) for each in photos]
    for name, pictures in (("Colour", photos), ("Scanned in grey", greys)):
        scores = []
        for number, clean in enumerate(pictures):
            scan, mask = stained(clean, KINDS[number % len(KINDS)], int(rng.uniform(30, 150)), rng)
            stroke = Selection.of(mask)
            fill = unstained(Picture(scan), stroke, Stain(), Selection(stroke.shape))
            results = scan, unscratch.inpaint(scan, mask), Picture(scan, (fill,)).whole()
            scores.append([psnr(each[mask], clean[mask]) for each in results])
        means = np.mean(scores, axis=0)
        rows.append([name, *(f"{each:.1f}" for each in means), f"{means[2] - means[1]:+.1f}"])
    return (
        "PSNR in dB inside a rough stroke over synthetic foxing, water marks and tape of 30 to "
        "150 px, one on each Kodak photo.\n\n"
        + table(["Print", "Untouched", "`auto`", "Stain brush", "Lead"], rows)
    )


def scale(photo: Pixels) -> str:
    def costs(times: int) -> dict[str, float]:
        scan = unscratch.Photo(np.tile(photo * np.uint16(257), (times, times, 1)))
        work = Work(Selection((500 * times, 500 * times)))
        stroke = Selection.filled(Box(400, 400, 550, 550), work.mask.shape)

        def repair(recipe: Recipe) -> None:
            pending = Repair(1, stroke, recipe)
            carry_out(scan.pixels, work.with_repair(pending), pending)

        jobs: dict[str, Callable[[], object]] = {
            "A mirrored heal of 150 px": partial(
                repair, Source(475, 475, 200, 200, True).recipe(True)
            ),
            "A stain of 150 px": partial(repair, Stain().recipe()),
            "Judging the fading": partial(estimate_fading, scan, work),
            "Looking for texture": partial(detect_screen, scan, work),
        }
        seconds = {}
        for name, job in jobs.items():
            start = time.process_time()
            job()
            seconds[name] = time.process_time() - start
        return seconds

    _, small, large = costs(2), costs(2), costs(20)  # The first loads the kernels.
    rows = [[name, f"{small[name]:.2f}", f"{large[name]:.2f}"] for name in small]
    return "Processor seconds on 16-bit scans.\n\n" + table(["Step", "1 MP", "100 MP"], rows)
