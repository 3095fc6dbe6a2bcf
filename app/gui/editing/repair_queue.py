"""Works through the document's pending repairs, one at a time and in order."""

from PySide6.QtCore import QObject

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.document.work import Preview, Repair


class RepairQueue(QObject):
    """It only follows the document: undoing a pending repair stops it, and redoing restarts it."""

    def __init__(self, document: Document, activity: Activity) -> None:
        super().__init__(document)
        self._document = document
        self._activity = activity
        self._repair: Repair | None = None
        self._job: Job | None = None
        self.is_warm = False
        """Until it is, kernels may still be compiling, so a rough repair is shown first."""
        document.changed.connect(self._sync)

    def cancel(self) -> None:
        """Turn every pending repair back into marks."""
        self._withdraw(set(self._document.work.pending))

    def _sync(self) -> None:
        pending = self._document.work.pending
        if self._repair not in pending:
            self._activity.drop(self._job)
            self._repair = self._job = None
            if pending:
                self._start(pending[0])
        if self._job is not None:
            self._job.label = "Repairing" + (f", {len(pending)} to go" if pending[1:] else "")
            self._activity.changed.emit()

    def _start(self, repair: Repair) -> None:
        original, work = self._document.photo, self._document.work

        def run(task: Task) -> Repair:
            from unscratch.pipeline.provisional import provisional
            from unscratch.pipeline.repairing import carry_out

            if not self.is_warm and (rough := provisional(original, work, repair)):
                task.report(rough)
            return carry_out(original, work, repair, task.cancelled, show=task.report)

        job = self._activity.start(
            "Repairing", run, lambda finished: self._finish(repair, finished)
        )
        job.cancel = self.cancel
        job.task.progressed.connect(lambda preview: self._show(repair, job, preview))
        job.task.failed.connect(lambda message: self._withdraw({repair}))
        self._repair, self._job = repair, job

    def _show(self, repair: Repair, job: Job, preview: Preview) -> None:
        self._activity.advance(job, preview.progress)
        self._document.show_preview(repair, preview)

    def _finish(self, pending: Repair, finished: Repair) -> None:
        self.is_warm = True
        self._document.resolve_pending({pending}, lambda work: work.resolved(pending, finished))

    def _withdraw(self, repairs: set[Repair]) -> None:
        self._document.resolve_pending(repairs, lambda work: work.withdrawn(repairs))
