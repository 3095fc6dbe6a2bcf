"""Find and Repair All: one photo after another in the background, while the user carries on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from unscratch.album.album import AlbumEntry
from unscratch.album.working_copies import Snapshot
from unscratch.app.gui.background import Task, logged_message, lower_priority
from unscratch.app.gui.editing.activity import Job
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.wording import counted, listed
from unscratch.document.search import DEFAULT_SENSITIVITY
from unscratch.document.work import Work
from unscratch.recipe import Recipe


class _Outcome(NamedTuple):
    snapshot: Snapshot | None = None
    work: Work | None = None
    failure: str = ""


class RepairAll(QObject):
    """Each result is kept as it comes, and the order is noted, so that a kill loses one photo."""

    changed = Signal()

    def __init__(self, editor: Editor, autosaver: Autosaver, opener: Opener) -> None:
        super().__init__(editor)
        self._editor, self._autosaver, self._opener = editor, autosaver, opener
        self._saved_run = Setting[dict[str, Any]](
            editor.preferences.store, "repair_all", default={}
        )
        self._recipe, self._sensitivity = Recipe(), DEFAULT_SENSITIVITY
        self._job: Job | None = None
        self._counts: Counter[str] = Counter()
        self._failure = ""
        self.queue: list[AlbumEntry] = []
        self.busy: AlbumEntry | None = None
        self._share = 0.0
        opener.album_changed.connect(self._follow_album)

    @property
    def is_running(self) -> bool:
        return self._job is not None

    @property
    def done(self) -> int:
        return self._counts.total()

    @property
    def progress(self) -> float:
        return (self.done + self._share) / max(self.done + len(self.queue), 1)

    @property
    def unfinished(self) -> list[Path]:
        """The folders or files of a run that did not reach its end."""
        sources = self._saved_run.value.get("sources")
        return [Path(str(each)) for each in sources] if isinstance(sources, list) else []

    def start(self, selected: Sequence[AlbumEntry] = ()) -> None:
        """With the chosen method, and the sensitivity of the open photo if that has one."""
        editor, work = self._editor, self._editor.document.work
        if editor.changes_everything:
            editor.activity.warned.emit(
                "The chosen method changes the whole photo; choose another to repair them all."
            )
            return
        self._sensitivity = (
            work.latest_search.sensitivity if work.latest_search else DEFAULT_SENSITIVITY
        )
        self._recipe = editor.recipe
        if selected:  # Even those with repairs by hand, which Find and Repair All passes over.
            if not self.queue:
                self._counts, self._failure = Counter(), ""
            self.queue = list(dict.fromkeys([*self.queue, *selected]))
        else:
            self._fill_queue()
        if not self.queue:
            editor.activity.message_posted.emit("Every photo has been repaired or checked already.")
            return
        sources = list(map(str, self._opener.album.sources))
        only = [str(each.path) for each in self.queue] if selected else None
        self._save_run(
            sources=sources, only=only, recipe=asdict(self._recipe), sensitivity=self._sensitivity
        )
        self.resume()

    def add(self, entry: AlbumEntry) -> None:
        """One photo, whose own Find and Repair was cut short by moving on."""
        if entry in self.queue or not entry.awaits_repair:
            return
        if not self.queue:
            self._recipe, self._sensitivity = self._editor.recipe, DEFAULT_SENSITIVITY
            self._counts, self._failure = Counter(), ""
        is_paused = bool(self.queue) and not self.is_running
        self.queue.insert(int(self.is_running), entry)
        self.changed.emit() if is_paused else self.resume()

    def resume(self) -> None:
        if self._job is None and self.queue:
            self._start_next()

    def pause(self) -> None:
        self._editor.activity.drop(self._job)
        self._job, self.busy, self._share = None, None, 0.0
        self.changed.emit()

    def stop(self) -> None:
        if tuple(self.unfinished) == self._opener.album.sources:
            self._save_run()
        self.queue = []
        self.pause()

    def forget(self) -> None:
        """Stop offering the unfinished run, in whichever folder it was."""
        self.stop()
        self._save_run()

    def _save_run(self, **state: object) -> None:
        self._saved_run.set(state)
        self._editor.preferences.store.sync()

    def _fill_queue(self) -> None:
        self._autosaver.save_now()
        album, current = self._opener.album, self._autosaver.entry
        self.queue = [each for each in album.starting_at(current or album[0]) if each.awaits_repair]
        self._counts, self._failure = Counter(), ""

    def _follow_album(self) -> None:
        """Leaving the photos pauses the run, and coming back to them finds it paused."""
        album = self._opener.album
        if self.queue and all(entry in album for entry in self.queue):
            return
        self.queue = []
        if tuple(self.unfinished) == album.sources:
            try:
                self._recipe = Recipe(**self._saved_run.value["recipe"])
                self._sensitivity = float(self._saved_run.value["sensitivity"])
            except (KeyError, TypeError, ValueError):
                self._save_run()
            else:
                self._fill_queue()
                if isinstance(only := self._saved_run.value.get("only"), list):
                    paths = set(map(str, only))
                    self.queue = [
                        each
                        for each in album
                        if str(each.path) in paths and (each.awaits_repair or each.status.by_hand)
                    ]
                if not self.queue:
                    self._save_run()
        self.pause()

    def _start_next(self) -> None:
        self._autosaver.save_now()
        entry, recipe, sensitivity = self.queue[0], self._recipe, self._sensitivity
        read, is_checked = self._autosaver.reader(entry), entry.status.checked
        is_changed = entry.is_changed

        def repair(task: Task) -> _Outcome:
            from unscratch.pipeline.automatic import find_and_repair

            if is_checked and not is_changed:
                return _Outcome()
            lower_priority(4)  # The repairs that the user is waiting for come first.
            snapshot = None
            try:
                snapshot = read()
                photo, work, cancel = snapshot.project.photo, snapshot.project.work, task.cancelled
                was_passed = snapshot.copy.checkout.header.status.checked or work.repairs
                if work.latest_search or (is_changed and was_passed):
                    return _Outcome(snapshot)  # The user got there first.
                done = find_and_repair(
                    photo, work, recipe, sensitivity, on_progress=task.report, cancel=cancel
                )
                return _Outcome(snapshot, done)
            except Exception as error:
                return _Outcome(
                    snapshot, failure="" if task.cancelled.is_set() else logged_message(error)
                )

        self._job = self._editor.activity.start("", repair, self._take)
        self._job.task.progressed.connect(self._advance)
        self.busy, self._share = entry, 0.0
        self.changed.emit()

    def _advance(self, share: float) -> None:
        self._share = share
        self.changed.emit()

    def _take(self, outcome: _Outcome) -> None:
        entry, autosaver = self.queue.pop(0), self._autosaver
        autosaver.save_now()
        if outcome.failure:
            self._counts["failed"] += 1
            self._failure = self._failure or outcome.failure
            if outcome.snapshot is None:
                autosaver.set_problem(entry, outcome.failure)
        elif outcome.snapshot is None or outcome.work is None:
            self._counts["left as they were"] += 1
            if outcome.snapshot is not None:
                autosaver.accept(entry, outcome.snapshot)
        elif autosaver.accept(entry, outcome.snapshot):
            self._store_result(entry, outcome.snapshot, outcome.work)
        else:  # It was worked on meanwhile.
            self.queue.append(entry)
        self._job = None
        self._start_next() if self.queue else self._report()

    def _store_result(self, entry: AlbumEntry, snapshot: Snapshot, work: Work) -> None:
        found_nothing = len(work.repairs) == len(snapshot.project.work.repairs)
        self._counts["with nothing to repair" if found_nothing else "repaired"] += 1
        self._autosaver.put(entry, snapshot, "Find and Repair", work)

    def _report(self) -> None:
        counts = [f"{number:,} {what}" for what, number in self._counts.most_common()]
        message = f"Went through {counted(self.done, 'photo')}: {listed(counts)}. {self._failure}"
        activity = self._editor.activity
        (activity.warned if self._failure else activity.message_posted).emit(message.strip())
        self.stop()
