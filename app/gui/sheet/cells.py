"""Draws the sheet's rows, and says where their buttons are."""

from enum import Enum
from functools import lru_cache
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from unscratch.app.gui.folder.photo_model import Index
from unscratch.app.gui.sheet.model import Row, SheetModel, SheetPhoto
from unscratch.app.gui.theme import colours, icon, white_icon

if TYPE_CHECKING:
    from unscratch.sheet.crops import Crops

PROPOSAL_COLOUR, REPAIR_COLOUR = QColor("#ffb020"), QColor("#5fe3c0")
_REJECTED = QColor("#c8453b")
_ACCEPTED = QColor("#238551")
_SHADOW = QColor(0, 0, 0, 110)  # Under an outline, which must also show on white.
_PAD = 6  # Widget units, as are the next three.
_GAP = 2
_ANSWER_WIDTH = 38
_NARROWEST_TILE = 310  # At the default size. Four then fit across a screen of 1366×768.
_LEAST_SHARE = 0.85  # Of a tile's full height.
_FEW_OUTLINES = 8  # More are drawn faintly, or they would hide the picture.
_PIXMAPS = 128  # Scaled crops that are kept: two screens of them.
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class Button(Enum):
    """Each with its tooltip."""

    ACCEPT = "Accept (Z): it is damage, so have it repaired"
    REJECT = "Reject (X): it is not damage, so keep the original"
    OPEN = "Open or close (Space): see these one by one"
    CHECK = "Repairs stay, and unanswered proposals are left unrepaired (K)"
    END = ""


class SheetCells(QStyledItemDelegate):
    def __init__(self, model: SheetModel, view: QListView) -> None:
        super().__init__(view)
        self._model, self._view = model, view
        self.is_swapped = False
        self.shows_outlines = True
        self.fewer_columns = 0
        self.pointer = QPoint(-1, -1)

    @property
    def columns(self) -> int:
        return max(self._view.viewport().width() // _NARROWEST_TILE - self.fewer_columns, 1)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        row, width = self._model.rows[index.row()], self._view.viewport().width() - 1
        if row.drawn is None:
            return QSize(width, self._line + 2 if row.is_heading else 4 * self._line)
        width //= self.columns
        frame, room = self._line + _PAD + 2, self._view.viewport().height() - self._line - 2
        height = (width - _GAP) // 2 - _PAD + frame
        # Tiles shrink a little if that lets another whole line of them fit under a heading.
        lines = max(int(room / (_LEAST_SHARE * height)), 1)
        return QSize(width, max(min(height, room // lines), frame + 1))

    def buttons(self, row: Row, cell: QRect) -> dict[Button, QRect]:
        metrics, line = self._view.fontMetrics(), self._line
        if row.photo is None:
            place = QRect(0, 0, metrics.horizontalAdvance(self._model.ending.button) + 48, line + 8)
            place.moveCenter(cell.center() + QPoint(0, line // 2))
            return {Button.END: place} if self._model.ending.button else {}
        if row.drawn is None:
            width = metrics.horizontalAdvance("Mark as Checked") + 24
            place = QRect(cell.right() - _PAD - width, cell.top() + 2, width, line - 2)
            return {} if row.photo.section is None else {Button.CHECK: place}
        left, top = cell.right() - _PAD - _ANSWER_WIDTH, cell.bottom() - line
        reject = QRect(left, top + 1, _ANSWER_WIDTH, line - 3)
        accept = reject.translated(-_ANSWER_WIDTH - 4, 0)
        opening = QRect(0, top + 1, metrics.horizontalAdvance("Close") + 16, line - 3)
        opening.moveRight(accept.left() - 5)
        answers = {Button.ACCEPT: accept, Button.REJECT: reject}
        return answers | {Button.OPEN: opening} if row.drawn.can_open else answers

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        row, cell = self._model.rows[index.row()], option.rect
        is_selected = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if row.photo is None:
            painter.setPen(QColor(colours().text))
            above = QRect(cell.left(), cell.top() + self._line // 2, cell.width(), self._line)
            painter.drawText(above, Qt.AlignmentFlag.AlignCenter, self._model.ending.sentence)
        elif row.drawn is None:
            self._paint_heading(painter, row.photo, cell)
        else:
            self._paint_tile(painter, row, cell, is_selected)
        for button, place in self.buttons(row, cell).items():
            self._paint_button(painter, row, button, place, is_selected)
        painter.restore()

    @property
    def _line(self) -> int:
        return self._view.fontMetrics().height() + 10

    def _paint_heading(self, painter: QPainter, photo: SheetPhoto, cell: QRect) -> None:
        theme, plain, bold = colours(), painter.font(), QFont(painter.font())
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(QColor(theme.text))
        metrics, room = painter.fontMetrics(), cell.adjusted(_PAD, 2, 0, 0)
        name = metrics.elidedText(photo.entry.name, Qt.TextElideMode.ElideMiddle, room.width() // 2)
        painter.drawText(room, _LEFT | Qt.TextFlag.TextSingleLine, name)
        room.setLeft(room.left() + metrics.horizontalAdvance(name) + 14)
        painter.setFont(plain)
        colour = theme.success if photo.entry.status.checked else theme.muted
        painter.setPen(QColor(theme.warning if photo.problem else colour))
        painter.drawText(room, _LEFT, photo.state)

    def _paint_tile(self, painter: QPainter, row: Row, cell: QRect, is_selected: bool) -> None:
        assert row.drawn is not None
        theme, tile, answers = colours(), row.drawn.tile, set(row.answers)
        is_in_open_tile = row.drawn.is_part or row.drawn.parts
        plate = theme.hover if is_in_open_tile else theme.panel
        painter.setPen(QPen(QColor(theme.accent), 2) if is_selected else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.accent_wash if is_selected else plate))
        painter.drawRoundedRect(QRectF(cell).adjusted(2, 2, -2, -1), 6, 6)

        side = cell.height() - self._line - _PAD - 2
        left = QRect(cell.center().x() - side, cell.top() + _PAD, side, side)
        is_proposal = tile.finds[0].is_proposal
        ring = PROPOSAL_COLOUR if is_proposal else REPAIR_COLOUR
        places = paint_pair(
            painter, row.drawn.crops, left, ring if self.shows_outlines else None, self.is_swapped
        )
        if answers in ({True}, {False}):  # The side that was not chosen is dimmed.
            unwanted = places[(answers == {True}) == self.is_swapped]
            painter.fillRect(unwanted, QColor(0, 0, 0, 150))

        room = QRect(cell.left() + _PAD + 2, cell.bottom() - self._line, 0, self._line - 1)
        room.setRight(min(each.left() for each in self.buttons(row, cell).values()) - 4)
        text = ": ".join(filter(None, [tile.caption, row.verdict.lower()]))
        if painter.fontMetrics().horizontalAdvance(text) > room.width():
            text = row.verdict or text
        colour = theme.warning if is_proposal else theme.text
        painter.setPen(QColor(colour if None in answers else theme.muted))
        fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room.width())
        painter.drawText(room, _LEFT, fitted)

    def _paint_button(
        self, painter: QPainter, row: Row, button: Button, place: QRect, is_selected: bool
    ) -> None:
        theme, answers = colours(), set(row.answers)
        lit = {
            Button.ACCEPT: _ACCEPTED if answers == {True} else None,
            Button.REJECT: _REJECTED if answers == {False} else None,
            Button.END: QColor(theme.accent),
        }.get(button)
        plate = lit or QColor(theme.raised)
        has_focus = button is Button.END and is_selected
        painter.setPen(QPen(QColor(theme.text), 2) if has_focus else QPen(QColor(theme.line)))
        painter.setBrush(plate.lighter(125) if place.contains(self.pointer) else plate)
        painter.drawRoundedRect(QRectF(place).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        if button in (Button.ACCEPT, Button.REJECT):
            name = "check" if button is Button.ACCEPT else "close"
            (white_icon if lit else icon)(name).paint(painter, place.adjusted(0, 3, 0, -3))
            return
        is_checked = row.photo is not None and row.photo.entry.status.checked
        words = {
            Button.OPEN: "Close" if row.drawn and row.drawn.parts else "Open",
            Button.CHECK: "Uncheck" if is_checked else "Mark as Checked",
            Button.END: self._model.ending.button,
        }
        painter.setPen(QColor("white" if lit else theme.text))
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, words[button])


def paint_pair(
    painter: QPainter, crops: "Crops", left: QRect, ring: QColor | None, is_swapped: bool = False
) -> list[QRect]:
    """Before in the square `left`, and after in the next one. Gives the places of the two.

    Outlines go on the right only, so that nothing is drawn over what is to be judged.
    """
    size = QSize(*crops.size).scaled(left.size(), Qt.AspectRatioMode.KeepAspectRatio)
    first = QRect(QPoint(), size.expandedTo(QSize(1, 1)))
    first.moveCenter(left.center())
    first.moveRight(left.right())
    places = [first, first.translated(first.width() + _GAP, 0)]
    pictures = (crops.after, crops.before) if is_swapped else (crops.before, crops.after)
    density = painter.device().devicePixelRatioF()
    for place, jpeg in zip(places, pictures, strict=True):
        painter.drawPixmap(place, _scaled(jpeg, round(place.width() * density)))
    if ring is not None:
        painter.drawPixmap(places[1], _outlines(crops, round(first.width() * density), ring.name()))
    return places


@lru_cache(_PIXMAPS)
def _scaled(jpeg: bytes, width: int) -> QPixmap:
    pixmap = QPixmap()
    pixmap.loadFromData(jpeg)
    return pixmap.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


@lru_cache(_PIXMAPS)
def _outlines(crops: "Crops", width: int, colour: str) -> QPixmap:
    scale = width / crops.size[0]
    pixmap = QPixmap(width, max(round(crops.size[1] * scale), 1))
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setOpacity(1 if len(crops.outlines) <= _FEW_OUTLINES else 0.6)
        for line in crops.outlines:
            points = zip(line[::2], line[1::2], strict=True)
            polygon = QPolygonF([QPointF(x + 0.5, y + 0.5) * scale for x, y in points])
            for pen in (QPen(_SHADOW, 3), QPen(QColor(colour), 1)):
                painter.setPen(pen)
                painter.drawPolygon(polygon)
    return pixmap
