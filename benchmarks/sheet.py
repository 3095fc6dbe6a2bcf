"""The sheet of changes: how few tiles real scans need, their order, and the window's speed."""

import gc
import json
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import psutil

import unscratch
from benchmarks.harness import DATA, table
from benchmarks.held_out import out_of_fold
from benchmarks.postcard import LEAST_LEVELS, visible_changes
from benchmarks.window import Driver, milliseconds
from unscratch.app.gui.features.folder import FolderFeature
from unscratch.app.gui.sheet.reader import PHOTOS_AT_ONCE
from unscratch.arrays import Pixels
from unscratch.document import edits, review
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.pipeline.automatic import find_and_repair
from unscratch.pipeline.repairing import with_pending_done
from unscratch.recipe import Recipe
from unscratch.sheet.tiles import Topic, tiles_of
from unscratch.store.store import Store

TITLE = "The sheet of changes"

WINDOW = 1366, 768
MANY, FEW = 1000, 2 * PHOTOS_AT_ONCE
RAISED = 0.9  # A sensitivity at which real details are erased.
_TIMED_SCAN = "wedding.jpg"
_RECIPE = Recipe(grain=1, cover_halo=True)  # The window's defaults.
_POINT_REACH = 2  # Pixels by which a labelled point may miss its detail.


def measure() -> str:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    return "\n\n".join([_scans(), _erasures(), _window()])


def _restored(path: Path, sensitivity: float = 0.5) -> tuple[Pixels, Work]:
    photo = unscratch.read(path)
    nothing = Work(Selection(photo.pixels.shape[:2]))
    return photo.pixels, find_and_repair(photo, nothing, _RECIPE, sensitivity)


def _scans() -> str:
    rows = []
    for path in sorted((DATA / "scans").iterdir()):
        pixels, work = _restored(path)
        tiles = tiles_of(unscratch.Photo(pixels), work)
        shown = [find for tile in tiles if tile.topic is not Topic.SPECKS for find in tile.finds]
        only_folded = Picture(pixels, review.rejected(work, shown).fills).whole()
        places, proposals = len(review.unanswered(work)), len(review.proposals_of(work))
        hidden = visible_changes(pixels, only_folded)
        rows.append((path.stem, places, proposals, places - len(shown), len(tiles), hidden))
    means = (f"{mean:.1f}" for mean in np.mean([row[1:] for row in rows], axis=0))
    header = "Scan", "Places", "Proposals", "Folded", "Tiles", "Folded, yet visible"
    return (
        "Real scans with every default. The last column counts the changes that still show at the "
        "size of a postcard once every tile but the specks' is rejected.\n\n"
        + table(header, [*rows, ("Mean", *means)])
    )


def _erasures() -> str:
    labels = json.loads((DATA / "prints/points.json").read_text("utf-8"))
    ranks = []
    for name, points in labels.items():
        with out_of_fold(f"prints/{name}.png"):
            pixels, work = _restored(DATA / f"prints/{name}.png")
        work = with_pending_done(pixels, edits.at_sensitivity(work, RAISED))
        ranks.append(erased_ranks(pixels, work, points["picture"]))
    every, firsts = np.concatenate(ranks), np.array([min(each) for each in ranks if each])
    return (
        f"At a sensitivity of {RAISED}, repairs visibly change {len(every)} of the model-labelled "
        f"intact details in {len(firsts)} of the {len(labels)} prints. Of those details, "
        f"{np.sum(every <= 5)} are in the first five tiles of their print, and in "
        f"{np.sum(firsts <= 5)} prints at least one is. Each print is searched by a judge that "
        "never saw it, but the order's one constant was chosen on these prints."
    )


def erased_ranks(pixels: Pixels, work: Work, points: list[list[int]]) -> list[int]:
    """For each intact point (x, y) that a repair has changed: its tile's number, from 1."""
    after = Picture(pixels, work.fills).whole()
    is_changed = np.atleast_3d(cv2.absdiff(pixels, after)).mean(axis=2) > LEAST_LEVELS
    numbers = np.zeros(is_changed.shape, int)
    tiles = list(enumerate(tiles_of(unscratch.Photo(pixels), work), 1))
    for number, tile in reversed(tiles):  # Where dust lies on a stain, the earlier tile counts.
        for change in tile.changes:
            if change.is_made and change.is_visible:
                numbers[change.find.defect.rows, change.find.defect.columns] = number
    numbers *= is_changed
    reach = _POINT_REACH
    near = (
        numbers[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        for x, y in points
    )
    return [int(each[each > 0].min()) for each in near if each.any()]


def _window() -> str:
    with tempfile.TemporaryDirectory() as name:
        (photo := Path(name, _TIMED_SCAN)).write_bytes((DATA / "scans" / _TIMED_SCAN).read_bytes())
        pixels, work = _restored(photo)
        columns = [_in_a_new_process(photo, work, count) for count in (FEW, MANY)]
    rows = [(what, *(each[what] for each in columns)) for what in columns[0]]
    return (
        f"The real window at {WINDOW[0]}×{WINDOW[1]}, on a folder of copies of one repaired scan "
        f"of {pixels.shape[1]}×{pixels.shape[0]}.\n\n"
        + table(("What", f"{FEW} photos", f"{MANY:,} photos"), rows)
    )


def _in_a_new_process(photo: Path, work: Work, count: int) -> dict[str, str]:
    (folder := photo.with_name(str(count))).mkdir()
    store = Store(photo.with_name(f"{count}-home"))
    for number in range(count):
        (link := folder / f"{number}{photo.suffix}").hardlink_to(photo)
        if number == 0:
            checkout = store.open(link)
            project = store.commit(checkout, checkout.project.contents._replace(work=work))
        else:
            link.with_name(f"{link.name}.unscratch").hardlink_to(project.header.path)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_check, folder).result()


def _check(folder: Path) -> dict[str, str]:
    driver = Driver(folder.parent, f"{folder.name}-home")
    window, memory = driver.window, []
    window.resize(*WINDOW)
    feature = window.features["folder"]
    assert isinstance(feature, FolderFeature)
    view, model = feature.sheet.view, feature.sheet.model

    def is_full() -> bool:
        last = view.visualRect(model.index(len(model.rows) - 1))
        return last.bottom() > view.viewport().height()

    start = time.perf_counter()
    window.opener.open(folder)
    opened = driver.until(lambda: window.document.is_open)
    memory.append(psutil.Process().memory_info().rss)
    window.commands["sheet"].trigger()
    first_screen = driver.until(is_full)
    answers = []
    for command in ("accept", "reject") * 15:  # While the next photos are still being read.
        driver.until(lambda: view.current.drawn)
        pressed = time.perf_counter()
        window.commands[command].trigger()
        driver.turn()
        answers.append(time.perf_counter() - pressed)
        driver.until(lambda: time.perf_counter() > pressed + 0.3)  # noqa: B023
    for _ in range(FEW // PHOTOS_AT_ONCE):
        driver.until(lambda: model.ending.run and window.activity.is_idle)
        gc.collect()
        memory.append(psutil.Process().memory_info().rss)
        assert model.ending.run is not None
        model.ending.run()
    driver.close()
    return {
        "From Open Folder to the first photo": milliseconds(opened - start),
        "From Check to a full screen of tiles": milliseconds(first_screen - opened),
        "From an answer to its drawing, median": milliseconds(np.median(answers)),
        "The same, slowest of 30": milliseconds(max(answers)),
        "Memory with the folder open": f"{memory[0] / 1e6:,.0f} MB",
        f"With the first {PHOTOS_AT_ONCE} photos on the sheet": f"{memory[1] / 1e6:,.0f} MB",
        f"With the next {PHOTOS_AT_ONCE}": f"{memory[2] / 1e6:,.0f} MB",
    }
