"""What one stroke costs in the real window, as the stack of repairs grows."""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

import unscratch
from benchmarks.harness import table
from benchmarks.window import Driver
from unscratch.arrays import Box
from unscratch.document.fill import Fill, Patch
from unscratch.document.selection import Selection
from unscratch.document.work import Repair
from unscratch.recipe import Recipe

TITLE = "Saving"

SHAPE, DAB, STROKES = (3000, 4000), 6, 20
STACKS = 30, 300, 3000


def measure() -> str:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        rows = pool.submit(_rows, Path(name)).result()
    return (
        f"The mean of {STROKES} dabs, each painted, healed with `telea`, drawn and saved by the "
        "real window, with the processor time of all its threads. The project holds a copy of the "
        "photo, a 72 MB scan.\n\n"
        + table(("Repairs", "CPU s a stroke", "MB written a stroke"), rows)
    )


def _rows(folder: Path) -> list[tuple[str, str, str]]:
    driver = Driver(folder)
    window, rng, rows = driver.window, driver.rng, []
    unscratch.write(folder / "scan.tif", rng.integers(20_000, 22_000, (*SHAPE, 3), np.uint16))
    window.opener.open(folder / "scan.tif")
    driver.rest()
    window.method_panel.picker.choose("telea")
    window.autosaver.embed()

    def dab() -> Box:
        return Box(0, 0, DAB, DAB).shifted(*(int(rng.integers(side - DAB)) for side in SHAPE))

    def stroke() -> None:
        window.editor.mark("Stroke", Selection.filled(dab(), SHAPE))
        driver.rest()
        window.autosaver.save_now()
        driver.rest()

    for count in STACKS:
        repairs = list(window.document.work.repairs)
        while len(repairs) < count:
            values = rng.integers(0, 65_535, (DAB * DAB, 3), np.uint16)
            patch = Patch(dab(), np.ones((DAB, DAB), bool), values)
            fill = Fill(Selection(SHAPE)).with_patches([patch])
            repairs.append(Repair(len(repairs) + 1, fill.where, Recipe("telea"), fill))
        window.document.do("Stroke", replace(window.document.work, repairs=tuple(repairs)))
        assert driver.canvas.renderer is not None
        driver.canvas.renderer.want_thumbnail()  # Its first drawing of them is no stroke's cost.
        stroke()
        began, written = time.process_time(), _written()
        for _ in range(STROKES):
            stroke()
        seconds, size = time.process_time() - began, _written() - written
        rows.append((f"{count:,}", f"{seconds / STROKES:.3f}", f"{size / STROKES / 1e6:.2f}"))
    driver.close()
    return rows


def _written() -> int:
    counters = psutil.Process().io_counters()
    return int(getattr(counters, "write_chars", counters.write_bytes))
