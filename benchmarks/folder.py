"""A folder of a thousand large photos in the real window: opening it, moving on, and memory."""

import gc
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

import unscratch
from benchmarks.harness import picture, table
from benchmarks.window import WINDOW, Driver, milliseconds
from unscratch.app.gui.features.folder import FolderFeature
from unscratch.store.originals import open_photo
from unscratch.store.store import Store

TITLE = "A folder in the window"

SHAPE = 4000, 6000
MANY, FEW = 1000, 20
_STEPS = 12


def measure() -> str:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    columns = {}
    with tempfile.TemporaryDirectory() as name:
        for title, file, dtype in (
            ("JPEG", "a.jpg", np.uint8),
            ("16-bit TIFF", "a.tif", np.uint16),
        ):
            photo = _written(Path(name, file), dtype)
            few, many = (_in_a_new_process(photo, count) for count in (FEW, MANY))
            memory = many.pop("memory")
            columns[title] = many | {
                f"Memory after {_STEPS} steps, with {MANY:,} photos": memory,
                f"The same, with {FEW} photos": few["memory"],
            }
    rows = [(what, *(each[what] for each in columns.values())) for what in columns["JPEG"]]
    return (
        f"The real window at {WINDOW[0]}×{WINDOW[1]}, on {MANY:,} hard links to one 24 MP photo, "
        "every second one with a project. The folder is opened at launch, while the engine still "
        "loads, and no thumbnail is cached. Each step follows "
        "a pause in which the next photo is read ahead, and is timed until all its tiles are "
        "drawn. In brackets is the processor time of all threads.\n\n"
        + table(("What", *columns), rows)
    )


def _written(path: Path, dtype: type[np.unsignedinteger]) -> Path:
    crops = [picture(f"kodak/kodim{number:02}.png") for number in range(1, 25)]
    down, across = (length // len(crops[0]) for length in SHAPE)
    rows = [np.hstack([crops[(7 * r + c) % 24] for c in range(across)]) for r in range(down)]
    unscratch.write(path, np.vstack(rows).astype(dtype) * dtype(np.iinfo(dtype).max // 255))
    return path


def _in_a_new_process(photo: Path, count: int) -> dict[str, str]:
    folder, project = photo.with_name(f"{count}{photo.suffix}s"), open_photo(photo)
    folder.mkdir()
    Store().write_copy(shared := folder / ".project", project, link=True)
    for number in range(count):
        (link := folder / f"{number}{photo.suffix}").hardlink_to(photo)
        if number % 2:
            folder.joinpath(f"{link.name}.unscratch").hardlink_to(shared)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_go_through, folder, photo).result()


def _go_through(folder: Path, photo: Path) -> dict[str, str]:
    driver = Driver(folder.with_name(f"{folder.name}-home"))
    window = driver.window
    feature = window.features["folder"]
    assert isinstance(feature, FolderFeature)
    strip = feature.strip
    thumbnails = feature.thumbnails

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time()])

    def both(seconds: np.ndarray) -> str:
        return f"{milliseconds(seconds[0])} ({milliseconds(seconds[1])})"

    def rest() -> None:
        driver.until(lambda: window.activity.is_idle and thumbnails.is_idle)

    start = clocks()
    window.opener.open(folder)
    driver.until(lambda: window.document.is_open)
    usable = clocks() - start
    in_view = strip.in_view()
    driver.until(lambda: all(map(thumbnails.image, in_view)))
    drawn, steps = clocks() - start, []
    rest()
    for place in range(1, _STEPS + 1):
        start = clocks()
        window.commands["next_photo"].trigger()
        driver.until(lambda: window.autosaver.entry is window.opener.album[place])  # noqa: B023
        steps.append(clocks() - start)
        rest()
    gc.collect()
    memory = psutil.Process().memory_info().rss
    driver.close()
    start = clocks()
    unscratch.read(photo)
    return {
        "From Open Folder to the strip and the first photo": both(usable),
        "To every thumbnail in view": both(drawn),
        "From Page Down to the next photo, median": both(np.median(steps, axis=0)),
        "The same, slowest": both(np.max(steps, axis=0)),
        "Reading one such photo, for comparison": both(clocks() - start),
        "memory": f"{memory / 1e6:,.0f} MB",
    }
