"""Repairing a whole folder from the window."""

from collections import deque
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.background import Task
from unscratch.app.gui.dialogs.batch_form import BatchForm
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.batch.outcome import Outcome, State, proposals_summary, summary
from unscratch.batch.plan import Batch, plan
from unscratch.batch.run import report, run_batch, short_name
from unscratch.errors import InputError
from unscratch.files.atomic import same_file
from unscratch.recipe import Recipe

_WELCOME = "The originals are never changed. A batch that is stopped resumes where it left off."
_MOST_LINES = 20_000


class BatchDialog(QDialog):
    """The settings on the left; on the right, what has become of each photo."""

    opened = Signal(Path)
    """The user wants to check the repaired photos in this folder."""

    def __init__(self, recipe: Recipe, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Batch Repair")
        self._task: Task | None = None
        self._events: deque[Outcome | str] = deque()  # A task's own reports may be skipped.
        self._states: list[State] = []
        self._with_proposals: list[Outcome] = []
        self._failures: list[str] = []
        self._batch: Batch | None = None

        self.form = BatchForm(recipe)
        self.log = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.log.setAccessibleName("Results")
        self.log.setPlaceholderText("Each photo's result appears here.")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress")
        self.status = plain_label(_WELCOME, wrap=True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.start = QPushButton("Start")
        self.start.setProperty("role", "primary")
        self.stop = QPushButton("Stop", autoDefault=False)
        self.check = QPushButton("Check the Results", autoDefault=False)
        self.check.clicked.connect(self._open_results)
        self._lay_out()
        self.start.setDefault(True)
        self.start.clicked.connect(self._start)
        self.stop.clicked.connect(self._stop)
        self.finished.connect(self._stop)
        self._show_running(False)
        self.resize(920, 520)

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def _lay_out(self) -> None:
        settings = QScrollArea(widgetResizable=True)
        settings.setFrameShape(QFrame.Shape.NoFrame)
        settings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        settings.setMinimumWidth(self.form.sizeHint().width() + 24)
        settings.setWidget(self.form)
        halves = QHBoxLayout()
        halves.setSpacing(16)
        halves.addWidget(settings, 1)
        halves.addWidget(self.log, 1)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(self.check, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.addButton(self.stop, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.addButton(self.start, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        foot = QHBoxLayout()
        foot.addWidget(self.status, 1)
        foot.addWidget(buttons)
        column = QVBoxLayout(self)
        column.addLayout(halves, 1)
        column.addWidget(self.progress)
        column.addLayout(foot)

    def _start(self) -> None:
        try:
            batch = self._batch = self.form.batch()
        except InputError as error:
            self.status.setText(str(error))
            return
        events = self._events

        def work(task: Task) -> None:
            if same_file(batch.source, batch.target):
                raise InputError(
                    "Choose another folder to save to, so that the originals are safe."
                )
            todo = plan(batch)
            task.report(todo.size)

            def post(item: Outcome | str) -> None:
                events.append(item)
                task.report(todo.size)

            with closing(run_batch(batch, todo, task.cancelled, post)) as outcomes:
                for outcome in outcomes:
                    post(outcome)

        self._states, self._failures, self._with_proposals = [], [], []
        self.log.clear()
        self.progress.setRange(0, 0)
        self.status.setText("Looking for photos…")
        self._task = Task(work, self)
        self._task.progressed.connect(self._show_progress)
        self._task.succeeded.connect(self._show_summary)
        self._task.failed.connect(self._show_failure)
        self._task.ended.connect(self._end)
        self._task.ended.connect((self.focusWidget() or self.start).setFocus)
        self._show_running(True)
        self._task.start()

    def _open_results(self) -> None:
        assert self._batch is not None
        self.opened.emit(self._batch.target)
        self.close()

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self.stop.setEnabled(False)
            self.status.setText("Stopping…")

    def _show_progress(self, total: int) -> None:
        self._drain_events()
        self.progress.setRange(0, total)
        self.progress.setValue(len(self._states))
        self.status.setText(f"{len(self._states):,} of {total:,} photos done.")

    def _drain_events(self) -> None:
        assert self._batch is not None
        lines = []
        for _ in range(len(self._events)):
            item = self._events.popleft()
            if isinstance(item, str):
                lines.append(item)
                continue
            self._states.append(item.state)
            self._with_proposals += [item] * bool(item.proposals)
            if item.state is State.FAILED:
                self._failures.append(short_name(item, self._batch))
            if item.state is not State.KEPT:
                lines.append(report(item, self._batch))
        if lines:
            self.log.appendPlainText("\n".join(lines))

    def _show_summary(self) -> None:
        self._drain_events()
        self.status.setText(f"Finished: {summary(self._states)}")
        if left := proposals_summary(self._with_proposals, has_projects=True):
            self.log.appendPlainText(left)
        if self._failures:
            self.log.appendPlainText("\n".join(["", "These failed:", *self._failures]))

    def _show_failure(self, message: str) -> None:
        self._drain_events()
        self.status.setText(message)

    def _end(self) -> None:
        if self._task is not None and self._task.cancelled.is_set():
            self._drain_events()
            self.status.setText(f"Stopped: {summary(self._states)} Start again to resume.")
        self._task = None
        self.progress.setMaximum(max(self.progress.maximum(), 1))
        self._show_running(False)

    def _show_running(self, running: bool) -> None:
        self.form.setEnabled(not running)
        self.start.setEnabled(not running)
        self.stop.setEnabled(running)
        self.check.setEnabled(not running and bool(set(self._states) - {State.FAILED}))
