"""Writes pictures one after another in the background, and records each in its photo's project."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.background import Task, logged_message
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.wording import counted

if TYPE_CHECKING:  # Importing it would load the file formats before the window shows.
    from unscratch.store.export import Exported, ExportSettings


class ExportRequest(NamedTuple):
    entry: AlbumEntry
    settings: "ExportSettings"
    path: Path
    """The picture to write, or with `in_folder` the folder in which to find it a name."""
    in_folder: bool = False
    is_unasked: bool = False
    """Nobody has agreed to replace what is there."""
    known: tuple[str, ...] = ()
    """Sentences that the user has already been shown."""


@dataclass
class _Tally:
    written: list[Path] = field(default_factory=list)
    unchanged: int = 0
    failures: list[str] = field(default_factory=list)
    messages: Counter[str] = field(default_factory=Counter)

    def __len__(self) -> int:
        return len(self.written) + self.unchanged + len(self.failures)


class ExportQueue(QObject):
    """A photo's pending repairs are finished first. One that fails stops nothing."""

    ended = Signal(bool)
    """Nothing is left to export; and whether all went well."""

    def __init__(self, document: Document, activity: Activity, autosaver: Autosaver) -> None:
        super().__init__(autosaver)
        self._activity, self._autosaver = activity, autosaver
        self._requests: list[ExportRequest] = []
        self._job: Job | None = None
        self._tally = _Tally()
        document.changed.connect(self._start_next)
        autosaver.changed.connect(self._start_next)

    @property
    def remaining(self) -> int:
        return len(self._requests) + (self._job is not None)

    def add(self, requests: list[ExportRequest]) -> None:
        """They go ahead of any that are waiting."""
        self._requests[:0] = requests
        self._start_next()
        if self._job is None and requests and self._is_repairing(requests[0].entry):
            self._activity.message_posted.emit("The export will follow when the repairs are done.")

    def stop(self) -> None:
        """The picture that is being written is finished, so that it can be recorded."""
        self._requests.clear()
        if self._job is None:
            self._report()
        else:
            self._job.label, self._job.cancel = "Stopping", None
            self._activity.changed.emit()

    def _start_next(self) -> None:
        if self._job is None and self._requests:
            self._autosaver.save_now()  # Its signal comes back here, and may start the job.
        if self._job or (request := next(filter(self._is_due, self._requests), None)) is None:
            return
        self._requests.remove(request)
        autosaver, copy = self._autosaver, self._autosaver.copies.get(request.entry)
        source = (
            request.entry.path if copy is None else replace(copy.checkout, project=copy.project)
        )

        def write(task: Task) -> "Exported | str":
            from unscratch.store.export import ExportOrder, export

            order = ExportOrder(
                request.path, request.settings, request.in_folder, request.is_unasked
            )
            try:
                return export(autosaver.store, source, order)
            except Exception as error:
                return logged_message(error)

        done, total = len(self._tally), len(self._tally) + len(self._requests) + 1
        label = f"Exporting {done + 1:,} of {total:,}" if total > 1 else "Exporting"
        self._job = self._activity.start(
            label, write, lambda made: self._take(request, made), cancellable=False
        )
        if total > 1:
            self._job.cancel = self.stop
            self._activity.advance(self._job, done / total)

    def _is_due(self, request: ExportRequest) -> bool:
        return not self._is_repairing(request.entry) and (
            self._autosaver.is_written(request.entry)
            or request.entry in self._autosaver.copies.failures
        )

    def _is_repairing(self, entry: AlbumEntry) -> bool:
        copy = self._autosaver.copies.get(entry)
        return copy is not None and bool(copy.contents.work.pending)

    def _take(self, request: ExportRequest, outcome: "Exported | str") -> None:
        tally = self._tally
        if isinstance(outcome, str):
            tally.failures.append(outcome)
        else:
            if outcome.path is None:
                tally.unchanged += 1
            else:
                tally.written.append(outcome.path)
                tally.messages.update(
                    each for each in outcome.messages if each not in request.known
                )
            if outcome.header is not None:
                self._autosaver.take_header(request.entry, outcome.header)
        self._job = None
        self._start_next() if self._requests else self._report()

    def _report(self) -> None:
        tally, self._tally = self._tally, _Tally()
        parts = []
        if len(tally) == 1 and tally.written:
            parts = [f"Exported '{tally.written[0].name}'.", *tally.messages]
        elif tally.written:
            folder = tally.written[-1].parent.name
            parts = [f"Exported {counted(len(tally.written), 'photo')} to '{folder}'."]
            parts += [f"In {n:,} of them: {what}" for what, n in tally.messages.most_common(3)]
        if tally.unchanged:
            were = "was" if tally.unchanged == 1 else "were"
            parts.append(f"{counted(tally.unchanged, 'export')} {were} already up to date.")
        if tally.failures and len(tally) > 1:
            parts.append(f"{counted(len(tally.failures), 'photo')} could not be exported.")
        if message := " ".join([*parts, *tally.failures[:3]]):
            is_warning = tally.failures or tally.messages
            (self._activity.warned if is_warning else self._activity.message_posted).emit(message)
        self.ended.emit(not tally.failures)
