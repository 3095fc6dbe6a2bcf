"""Shows the proposals over the photo, each with a button that accepts it under any tool."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QAbstractButton, QWidget

from unscratch.app.gui.canvas.canvas import Canvas
from unscratch.app.gui.checking.defect_index import DefectIndex

if TYPE_CHECKING:
    from unscratch.document.review import Find

_COLOUR, _INK = QColor("#ffb020"), QColor("#201400")
_SMALLEST_RING = 7.0  # The radius in widget units of a ring that can still be seen.
_BUTTON_SIDE = 20  # In widget units.
_MOST_BUTTONS = 40  # In view at once, the likeliest damage first. More would hide the photo.
_MOST_OUTLINES = 400


class Proposals(QWidget):
    def __init__(self, canvas: Canvas, defect_index: DefectIndex) -> None:
        super().__init__(canvas)
        self._canvas, self._defect_index = canvas, defect_index
        self._in_view: list[Find] = []
        self.buttons: list[_AcceptButton] = []
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        canvas.installEventFilter(self)
        canvas.viewport.changed.connect(self._sync)
        defect_index.changed.connect(self._sync)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.resize(self._canvas.size())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        transform = self._canvas.viewport.transform
        pens = QPen(QColor(0, 0, 0, 160), 3), QPen(_COLOUR, 1.5, Qt.PenStyle.DashLine)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for find in self._in_view:
                around = self._around(find)
                if not around.adjusted(-4, -4, 4, 4).intersects(event.rect().toRectF()):
                    continue
                outline = QPolygonF([QPointF(*each) for each in find.defect.outline.tolist()])
                for pen in pens:
                    painter.setPen(pen)
                    if max(around.width(), around.height()) <= 2 * _SMALLEST_RING:
                        painter.drawEllipse(around)
                    else:
                        painter.drawPolygon(transform.map(outline))

    def _around(self, find: "Find") -> QRectF:
        view, box = self._canvas.viewport, find.defect.box
        area = view.rectangle(box.grown(3 + max(box.shape) // 100, view.shape))
        ring = QRectF(0, 0, 2 * _SMALLEST_RING, 2 * _SMALLEST_RING)
        ring.moveCenter(area.center())
        return ring if max(area.width(), area.height()) <= ring.width() else area

    def _sync(self) -> None:
        proposals = self._defect_index.proposals
        if not (proposals or self._in_view):
            return
        view = self._canvas.viewport
        seen = view.frame & self._canvas.rect().toRectF()
        in_view = [each for each in proposals if view.rectangle(each.defect.box).intersects(seen)]
        self._in_view = in_view[:_MOST_OUTLINES]
        while len(self.buttons) < min(len(in_view), _MOST_BUTTONS):
            self.buttons.append(_AcceptButton(self._canvas, self._defect_index))
        for place, button in enumerate(self.buttons):
            button.proposal = in_view[place] if place < len(in_view) else None
            if button.proposal is not None:
                button.move(self._place_beside(button.proposal))
            button.setVisible(button.proposal is not None)
            button.lower()  # Beneath the messages.
        self.setVisible(bool(in_view))
        self.lower()
        self.update()

    def _place_beside(self, find: "Find") -> QPoint:
        """Just off the part of it that is furthest up and right, and always inside the canvas."""
        points = find.defect.outline
        line = self._canvas.viewport.transform.map(
            QPolygonF([QPointF(*each) for each in points[:: len(points) // 32 + 1].tolist()])
        )
        corner = max(line.toList(), key=lambda point: point.x() - point.y()).toPoint()
        room = self._canvas.size() - QSize(_BUTTON_SIDE, _BUTTON_SIDE)
        x, y = corner.x() + 2, corner.y() - _BUTTON_SIDE - 2
        return QPoint(min(max(x, 0), room.width()), min(max(y, 0), room.height()))


class _AcceptButton(QAbstractButton):
    def __init__(self, canvas: Canvas, defect_index: DefectIndex) -> None:
        super().__init__(canvas)
        self.proposal: Find | None = None
        self._defect_index = defect_index
        self.setFixedSize(_BUTTON_SIDE, _BUTTON_SIDE)
        self.setAccessibleName("Accept this proposal")
        self.setToolTip("<p>This may be damage. Click to repair it; N goes through them all.</p>")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.clicked.connect(self._accept)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(_INK, 1))
            painter.setBrush(_COLOUR.lighter(130) if self.underMouse() else _COLOUR)
            painter.drawEllipse(self.rect().toRectF().adjusted(1, 1, -1, -1))
            painter.setPen(QPen(_INK, 2, c=Qt.PenCapStyle.RoundCap))
            tick = (0.3, 0.52), (0.45, 0.67), (0.71, 0.36)
            painter.drawPolyline([QPointF(x, y) * _BUTTON_SIDE for x, y in tick])

    def _accept(self) -> None:
        if self.proposal is not None:
            self._defect_index.accept(self.proposal)
