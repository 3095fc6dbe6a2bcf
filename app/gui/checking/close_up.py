"""Shows the current find before and after, side by side in a corner of the canvas."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.canvas import Canvas
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.sheet.cells import PROPOSAL_COLOUR, REPAIR_COLOUR, paint_pair
from unscratch.app.gui.theme import colours
from unscratch.app.gui.tools.review import Review

if TYPE_CHECKING:  # Importing them would load SciPy before the window shows.
    from unscratch.document.review import Find
    from unscratch.sheet.crops import Crops

_SHARE = 0.3  # Of the canvas's shorter side, for each crop. The find in the middle stays clear.
_MARGIN = 6  # Widget units.


class CloseUp(QWidget):
    def __init__(self, canvas: Canvas, review: Review, activity: Activity) -> None:
        super().__init__(canvas)
        self._canvas, self._review, self._activity = canvas, review, activity
        self._find: Find | None = None
        self._job: Job | None = None
        self.crops: Crops | None = None
        self.setAccessibleName("Before and after")
        # A click on it must not answer a find that it hides.
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()
        canvas.installEventFilter(self)
        canvas.tool_changed.connect(self._follow)
        review.changed.connect(self._follow)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            room, side = self._canvas.rect(), self._side
            self.resize(2 * (side + _MARGIN) + 2, side + 2 * _MARGIN + self.fontMetrics().height())
            self.move(
                room.right() - self.width() - _MARGIN, room.bottom() - self.height() - _MARGIN
            )
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.crops is None or self._find is None:
            return
        is_proposal, side = self._find.is_proposal, self._side
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours().line))
            painter.setBrush(QColor(colours().panel))
            painter.drawRoundedRect(self.rect(), _MARGIN, _MARGIN)
            ring = PROPOSAL_COLOUR if is_proposal else REPAIR_COLOUR
            left = QRect(_MARGIN, _MARGIN, side, side)
            paint_pair(painter, self.crops, left, ring)
            painter.setPen(QColor(colours().text))
            is_preview = is_proposal or self._find.repair is None
            line = QRect(_MARGIN, left.bottom(), side, self.height() - left.bottom())
            for words in ("Before", "Preview" if is_preview else "After"):
                painter.drawText(line, Qt.AlignmentFlag.AlignCenter, words)
                line.translate(side, 0)

    @property
    def _side(self) -> int:
        return round(_SHARE * min(self._canvas.width(), self._canvas.height()))

    def _follow(self) -> None:
        find = self._review.find if self._canvas.tool is self._review else None
        if find == self._find:
            return
        self._activity.drop(self._job)
        self._find, self.crops = find, None
        self.setVisible(find is not None)
        self.update()
        if find is None:
            return
        photo, work = self._canvas.document.photo, self._canvas.document.work

        def draw(task: Task) -> "Crops":
            from unscratch.sheet.crops import Cropper

            return Cropper(photo, work).crops([find])

        def take(crops: "Crops") -> None:
            self.crops = crops
            self.update()

        self._job = self._activity.start("", draw, take)
