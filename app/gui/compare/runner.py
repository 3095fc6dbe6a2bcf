"""Runs one scope's comparison for the view, and prepares off the GUI thread all that it shows."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.compare.mask_outline import is_worth_outlining
from unscratch.app.gui.compare.scope import Scope
from unscratch.app.gui.compare.sources import StaticImage
from unscratch.arrays import Box, Pixels
from unscratch.comparison import captions
from unscratch.comparison.case import Case
from unscratch.comparison.close_ups import close_ups
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.tables import record
from unscratch.comparison.plots import Plot, plots
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.comparison.stored import Fingerprint, SavedResults, fingerprint, restore, stored
from unscratch.comparison.sweeps import Sweep
from unscratch.driver.working_space import in_dtype
from unscratch.files.photo import Photo
from unscratch.files.pictures import read
from unscratch.threads import available_cores

_PLOT_SECONDS = 0.5
_CLOSE_UPS = 8
_FEWEST_TOGETHER = 4  # So that a slow method does not keep the quick ones waiting.


class LoadedComparison(NamedTuple):
    scope: Scope
    comparison: Comparison
    made_from: Fingerprint
    static_images: list[StaticImage]
    """The damaged picture, then the reference if there is one."""
    close_up_boxes: list[Box]
    outdated: int
    """How many stored results no longer hold."""
    is_worth_outlining: bool


@dataclass(frozen=True, eq=False)
class Report:
    """The comparison at one moment."""

    number: int
    records: Mapping[Result, Mapping[str, Any]]
    captions: Mapping[Result, list[str]]
    conclusion: str
    plots: Sequence[Plot]
    close_up_boxes: Sequence[Box]
    """Where the results differ most."""
    stored: SavedResults | None


def load_comparison(
    scope: Scope, photo: Photo, reference: Pixels | None, saved_results: Mapping[str, SavedResults]
) -> LoadedComparison:
    """With any results that were saved for this damage."""
    damaged = replace(photo, pixels=scope.pixels)
    case = Case(damaged, scope.mask, reference, others=scope.ignore, within=scope.within)
    comparison, made_from = Comparison(case), fingerprint(case)
    outdated = 0
    if made_from.damage in saved_results:
        outdated = restore(comparison, saved_results[made_from.damage], made_from)
    static_images = [StaticImage("Damaged", damaged)]
    if (clean := case.reference) is not None and (scorer := case.scorer()):
        comparison.damaged_scores = scorer.damaged
        if clean.dtype != case.pixels.dtype:
            clean = in_dtype(clean.clip(0, case.light.white), case.pixels.dtype)
        static_images.append(
            StaticImage("Reference", replace(photo, pixels=clean.reshape(case.pixels.shape)))
        )
    return LoadedComparison(
        scope,
        comparison,
        made_from,
        static_images,
        close_ups(comparison, _CLOSE_UPS),
        outdated,
        is_worth_outlining(case.mask),
    )


class ComparisonRunner(QObject):
    """Each request has a task of its own, so none waits for another."""

    reported = Signal(object)
    results_stored = Signal(str, object)
    """The damage's fingerprint, and its `SavedResults`."""
    failed = Signal(str)

    def __init__(self, loaded: LoadedComparison, parent: QObject) -> None:
        super().__init__(parent)
        self.loaded, self.comparison = loaded, loaded.comparison
        self.report = Report(0, {}, {}, "", (), loaded.close_up_boxes, None)
        self._tasks: set[Task] = set()
        self._report_lock = threading.Lock()
        self._latest, self._plotted, self._stored_state = self.report, 0.0, self._state()

    @property
    def is_running(self) -> bool:
        return bool(self._tasks)

    def add(self, entries: Sequence[Entry]) -> None:
        self._start_task(lambda: self.comparison.add(entries))

    def sweep(self, sweep: Sweep) -> None:
        def enter() -> list[Result]:
            added = self.comparison.add(sweep.entries)
            others = [each for each in self.comparison.sweeps if each != sweep]
            self.comparison.sweeps = [sweep, *others]
            return added

        self._start_task(enter)

    def add_picture(self, path: Path) -> None:
        def enter() -> list[Result]:
            self.comparison.add_picture(path.name, read(path))
            return []

        self._start_task(enter)

    def remove(self, result: Result) -> None:
        self.comparison.remove(result)
        self.add([])

    def abandon(self) -> None:
        for task in self._tasks:
            task.cancel()

    def _start_task(self, enter: Callable[[], Sequence[Result]]) -> None:
        def work(task: Task) -> Report:
            def watch(progress: float) -> None:
                if task.cancelled.is_set():
                    self.comparison.cancel()
                task.report(self._make_report(None))

            results = enter()
            watch(0)
            together = max(available_cores(), _FEWEST_TOGETHER)
            self.comparison.run(results, together=together, watch=watch)
            return self._make_report(close_ups(self.comparison, _CLOSE_UPS))

        task = Task(work, self)
        task.progressed.connect(self._take)
        task.succeeded.connect(self._take)
        task.failed.connect(self.failed)
        task.ended.connect(lambda: self._remove_task(task))
        self._tasks.add(task)
        task.start()

    def _state(self) -> object:
        comparison = self.comparison
        finished = [(each, each.estimate) for each in comparison.results if each.step]
        return finished, comparison.sweeps

    def _make_report(self, close_up_boxes: Sequence[Box] | None) -> Report:
        """Plots, and what is stored, are made again only when that is due."""
        with self._report_lock:
            comparison, last, state = self.comparison, self._latest, self._state()
            drawn, packed = last.plots, last.stored
            if close_up_boxes is not None or time.monotonic() > self._plotted + _PLOT_SECONDS:
                drawn, self._plotted = plots(comparison), time.monotonic()
            if state != self._stored_state:
                packed, self._stored_state = stored(comparison, self.loaded.made_from), state
            results = comparison.results
            self._latest = Report(
                last.number + 1,
                {each: record(comparison, each) for each in results},
                {each: captions.caption(comparison, each) for each in results},
                " ".join(captions.conclusion(comparison)) if comparison.has_ended else "Comparing…",
                drawn,
                close_up_boxes or last.close_up_boxes,
                packed,
            )
            return self._latest

    def _take(self, report: Report) -> None:
        if report.number > self.report.number:
            before, self.report = self.report, report
            if report.stored is not before.stored:
                self.results_stored.emit(self.loaded.made_from.damage, report.stored)
            self.reported.emit(report)

    def _remove_task(self, task: Task) -> None:
        self._tasks.discard(task)
        self.reported.emit(self.report)
