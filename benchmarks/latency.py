"""How soon the engine answers."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import unscratch
from benchmarks.harness import DATA, kodak, picture, ready_methods, table, timed
from unscratch.arrays import Mask, Pixels
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import final, run
from unscratch.synthetic.masks import scratches

TITLE = "Response times"


def measure() -> str:
    ready_methods()
    clean, drawn = kodak([8])[0]
    large = np.tile(clean, (8, 12, 1))
    mask = np.zeros(large.shape[:2], bool)
    for along in range(142):
        mask[2400 + along, 3400 + along : 3406 + along] = True
    crop = np.s_[2000:3000, 3000:4000]
    on_large = _median(lambda: final(unscratch.iterate(large, mask)))
    on_crop = _median(lambda: final(unscratch.iterate(large[crop], mask[crop])))

    grey = picture("classic/barbara512.png")[:256, 256:]
    lines = scratches(grey.shape, 0.12)
    bm3d = _median(lambda: unscratch.inpaint(grey, lines, "bm3d"))
    cancels = [_cancelling(clean, drawn, after) for after in np.linspace(0.05, 0.5, 10)]
    rows = [
        ["A 200 px scratch on 1 MP", f"{on_crop:.3f}"],
        [
            "The same on 24 MP, without copying the result",
            f"{on_large:.3f} ({on_large / on_crop:.2f}×)",
        ],
        [
            "`bm3d`, 256² grey, 12 % scratches",
            f"{bm3d:.2f} (1/{127 / bm3d:.0f} of the paper's 127 s)",
        ],
        ["First preview, Kodak 8", f"{_median(lambda: next(unscratch.iterate(clean, drawn))):.3f}"],
        ["Cancel until the steps end, worst of 10", f"{max(each[0] for each in cancels):.3f}"],
        [
            "Cancel until every thread is idle, worst of 10",
            f"{max(each[1] for each in cancels):.3f}",
        ],
        *_commands(),
    ]
    return "Medians of five, with `auto` unless named.\n\n" + table(["What", "Seconds"], rows)


def _median(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(5):
        seconds.append(timed(work)[1])
        _wait_for_workers()
    return float(np.median(seconds))


def _wait_for_workers() -> None:
    for thread in threading.enumerate():
        if thread.name.startswith("unscratch"):
            thread.join()


def _cancelling(pixels: Pixels, mask: Mask, after: float) -> tuple[float, float]:
    method, cancel = unscratch.methods()[0], threading.Event()
    asked = time.perf_counter() + after
    threading.Timer(after, cancel.set).start()
    for _ in run(Picture(pixels), Selection.of(mask), method, method.configured({}), cancel=cancel):
        pass
    ended = time.perf_counter() - asked
    _wait_for_workers()
    return ended, time.perf_counter() - asked


def _commands() -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:

        def command(*words: str | Path) -> None:
            settings = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(
                [sys.executable, "-m", "unscratch.app", *words],
                env=settings,
                check=True,
                capture_output=True,
            )

        def restore() -> None:
            photo, mask = DATA / "kodak/kodim08.png", DATA / "kodak/kodim08-mask.png"
            command("restore", photo, "--mask", mask, "-o", Path(folder) / "out.png")

        return [
            [
                "`unscratch restore` on Kodak 8, compiling its kernels, once",
                f"{timed(restore)[1]:.1f}",
            ],
            ["The same with the kernels cached", f"{_median(restore):.1f}"],
            ["`unscratch --help`", f"{_median(lambda: command('--help')):.2f}"],
        ]
