"""Trace a crack between two clicks."""

from functools import cached_property

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath

from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.activity import Job
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.tools.tool import Pointer, Tool, paint_outline
from unscratch.document.selection import Selection

_AIM = 5  # How far from the crack a click may land, in widget units.


class Trace(Tool):
    title = "Trace"
    settings = ("size", "heal")

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self._start: tuple[int, int] | None = None
        self._last_end: tuple[int, int] | None = None
        self._jobs: list[Job] = []
        self.document.opened.connect(self._reset)

    @cached_property
    def size(self) -> Setting[int]:
        """The least width. A crack that is wider is marked at its own."""
        return Setting(self.editor.preferences.store, "trace_size", default=1)

    @property
    def hint(self) -> str:
        return "Click one end of a crack, then the other. Shift-click carries on from there."

    @property
    def is_unfinished(self) -> bool:
        return self._start is not None or any(not job.task.cancelled.is_set() for job in self._jobs)

    def press(self, pointer: Pointer) -> None:
        start = self._start or (self._last_end if pointer.shift else None)
        end = self.pixel_at(pointer)
        self._start = None if start else end
        self.moved.emit()
        if start is None or start == end:
            return
        self._last_end = end
        picture, reach = self.document.picture, min(max(round(_AIM / self.viewport.scale), 2), 40)
        width = self.size.value

        def follow(task: Task) -> Selection:
            from unscratch.marking.trace import trace

            return trace(picture, start, end, reach, width)

        job = self.editor.activity.start("Tracing", follow, self._mark)
        job.task.ended.connect(lambda: self._jobs.remove(job))
        self._jobs.append(job)

    def abandon(self) -> bool:
        started, self._start = self._start is not None, None
        self.moved.emit()
        return started

    def withdraw(self) -> bool:
        running = [job for job in self._jobs if not job.task.cancelled.is_set()]
        for job in running[-1:]:
            self.editor.activity.drop(job)
        return bool(running)

    def paint(self, painter: QPainter) -> None:
        paint_outline(painter, self._path())

    def extent(self) -> QRectF:
        return self._path().boundingRect().adjusted(-4, -4, 4, 4)

    def _path(self) -> QPainterPath:
        path = QPainterPath()
        if self._start is not None:
            start = self.viewport.to_widget(self._start[1] + 0.5, self._start[0] + 0.5)
            path.addEllipse(start, _AIM, _AIM)
            path.moveTo(start)
            path.lineTo(start if self.position is None else self.position)
        return path

    def _mark(self, crack: Selection) -> None:
        self.editor.mark(self.title, crack, rough=False)

    def _reset(self) -> None:
        self._start = self._last_end = None
        for job in self._jobs:
            self.editor.activity.drop(job)
