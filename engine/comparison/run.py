"""Runs the entries of a comparison, each on its own, and holds what they give."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import wait
from itertools import count

from unscratch.arrays import Pixels
from unscratch.comparison.case import Case
from unscratch.comparison.entries import Entry
from unscratch.comparison.imported import Imported, changes
from unscratch.comparison.iterates import Curves, Iterates
from unscratch.comparison.metrics import Scores
from unscratch.comparison.ranking.estimate import estimate
from unscratch.comparison.ranking.holdout import HoldoutCrop, plan_holdout
from unscratch.comparison.result import Result, RunStatus
from unscratch.comparison.sweeps import Sweep
from unscratch.document.fill import Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.steps import Step
from unscratch.errors import InputError, error_message
from unscratch.files.photo import Photo
from unscratch.threads import available_cores, thread_pool

ITERATES_BYTES = 256 << 20
"""What the earlier iterates of all the entries may take together."""

_CURVE_SECONDS = 0.5


class Comparison:
    """Entries may be added at any time, and those that have finished never run again."""

    def __init__(self, case: Case, entries: Iterable[Entry] = (), estimating: bool = True) -> None:
        self.case = case
        self.estimating = estimating and case.has_damage
        self.results: list[Result] = []
        """Replaced rather than changed, so that any thread may read it."""
        self.sweeps: list[Sweep] = []
        self.holdout_crops: list[HoldoutCrop] | None = None
        """Where the estimates are made: None until planned, and empty if there is no room."""
        self.damaged_scores: Scores | None = None
        self._numbers = count()
        self._planning, self._listing = threading.Lock(), threading.Lock()
        self.add(entries)

    @property
    def has_ended(self) -> bool:
        return all(result.has_ended for result in self.results)

    @property
    def progress(self) -> float:
        repair = 0.6 if self.estimating else 1.0
        shares = [1 if each.has_ended else repair * each.progress for each in self.results]
        return sum(shares) / max(len(shares), 1)

    def result_of(self, entry: Entry | Imported) -> Result | None:
        return next((each for each in self.results if each.entry == entry), None)

    def add(self, entries: Iterable[Entry]) -> list[Result]:
        """Results for `run`: of the entries that are new, or that failed or were cancelled."""
        entries = list(entries)
        if entries and not self.case.has_damage and all(e.keeps_intact_pixels for e in entries):
            raise InputError("The mask marks no damage, so there is nothing to compare on.")
        added = []
        for entry in entries:
            old = self.result_of(entry)
            if old is None or old.status in (RunStatus.CANCELLED, RunStatus.FAILED):
                added.append(self._enter(entry))
        return added

    def add_finished(self, entry: Entry | Imported, patches: Iterable[Patch]) -> Result:
        """A result that was made elsewhere or earlier."""
        result = self._enter(entry)
        for patch in patches:
            result.iterates.add(patch)
        self._finish(result)
        result.status = RunStatus.DONE
        return result

    def add_picture(self, label: str, picture: Photo | Pixels) -> Result:
        """Another program's result, in place of any with the same label."""
        return self.add_finished(Imported(label), changes(self.case, picture, label))

    def remove(self, result: Result) -> None:
        result.cancel.set()
        with self._listing:
            self.results = [each for each in self.results if each is not result]

    def run(
        self,
        results: Sequence[Result] | None = None,
        *,
        threads: int | None = None,
        together: int | None = None,
        previews: bool = True,
        watch: Callable[[float], None] = lambda progress: None,
    ) -> None:
        """Work until these results, or all that wait, have ended, telling `watch` the progress.

        `together` entries run at once: by default, one for each thread.
        """
        if results is None:
            results = [each for each in self.results if each.status is RunStatus.WAITING]
        cores = threads or available_cores()
        together = max(min(together or cores, len(results)), 1)
        each = max(-(-cores // together), min(cores, 2))
        with thread_pool(together) as pool:
            try:
                futures = [pool.submit(self._work, result, each, previews) for result in results]
                while wait(futures, 0.1).not_done:
                    watch(self.progress)
            except BaseException:
                self.cancel()
                raise

    def cancel(self) -> None:
        for result in self.results:
            result.cancel.set()

    def _enter(self, entry: Entry | Imported) -> Result:
        with self._listing:
            old = self.result_of(entry)
            new = Result(entry, Iterates(self.case), old.number if old else next(self._numbers))
            results = [new if each is old else each for each in self.results]
            self.results = results if old else [*results, new]
            for result in self.results:
                result.iterates.limit(ITERATES_BYTES // len(self.results))
            return new

    def _work(self, result: Result, threads: int, previews: bool) -> None:
        entry = result.entry
        assert isinstance(entry, Entry)
        try:
            if not result.cancel.is_set():
                self._repair(result, entry, threads, previews)
            if result.progress == 1:
                self._finish(result)
                self._estimate(result, entry, threads)
        except Exception as error:  # Whatever one method does, the others go on.
            result.error = error_message(error)
            result.status = RunStatus.FAILED
        else:
            result.status = RunStatus.CANCELLED if result.step is None else RunStatus.DONE
        if result.step is None:  # Curves of only some regions would mislead.
            result.curves = Curves.empty()

    def _repair(self, result: Result, entry: Entry, threads: int, previews: bool) -> None:
        case = self.case
        result.status = RunStatus.PREPARING
        entry.warm_up(result.cancel)
        result.status = RunStatus.RUNNING
        anywhere, plotted = not entry.keeps_intact_pixels, time.monotonic()
        for step in entry.steps(*case.given(anywhere), threads, previews, result.cancel):
            for patch in step.changed:
                result.iterates.add(case.placed(patch, anywhere))
            result.progress, result.seconds = step.progress, step.seconds
            if time.monotonic() > plotted + _CURVE_SECONDS:
                result.curves, plotted = result.iterates.curves(), time.monotonic()

    def _finish(self, result: Result) -> None:
        case, patches = self.case, tuple(result.iterates.patches())
        is_blind = isinstance(result.entry, Entry) and result.entry.blind
        if scorer := case.scorer():
            self.damaged_scores = scorer.damaged
            result.scores = scorer.scores(patches)
        if isinstance(result.entry, Entry):
            result.curves = result.iterates.curves()
        given = Selection.of(case.no_mask if is_blind else case.mask)
        result.progress = 1.0
        result.step = Step(1.0, result.seconds, patches, patches, Picture(case.pixels), given)

    def _estimate(self, result: Result, entry: Entry, threads: int) -> None:
        if not (self.estimating and entry.keeps_intact_pixels):
            return
        result.status = RunStatus.ESTIMATING
        with self._planning:
            if self.holdout_crops is None:
                self.holdout_crops = plan_holdout(self.case)
        if self.holdout_crops:
            result.estimate = estimate(self.case, self.holdout_crops, entry, threads, result.cancel)
