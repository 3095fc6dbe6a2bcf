"""Draws one photo of the filmstrip or the grid: its thumbnail, its name and its state."""

from PySide6.QtCore import QObject, QPoint, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from unscratch.album.album import AlbumEntry, Exported, RepairState
from unscratch.app.gui.folder.photo_model import Index, PhotoModel
from unscratch.app.gui.folder.thumbnails import Thumbnails
from unscratch.app.gui.theme import colours
from unscratch.app.gui.wording import counted

_PAD = 6
_CENTRE = Qt.AlignmentFlag.AlignCenter


class PhotoCell(QStyledItemDelegate):
    def __init__(
        self,
        photos: PhotoModel,
        thumbnails: Thumbnails,
        picture: QSize,
        lines: int,
        parent: QObject,
    ) -> None:
        """A third line of text says how much is left to check."""
        super().__init__(parent)
        self._photos, self._thumbnails = photos, thumbnails
        self._picture, self._lines = picture, lines

    def size(self, metrics: QFontMetrics) -> QSize:
        return self._picture + QSize(2 * _PAD + 4, 2 * _PAD + self._lines * (metrics.height() - 1))

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self.size(option.fontMetrics)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        entry = self._photos.entries[index.row()]
        cell = QRect(option.rect.topLeft(), self.size(option.fontMetrics)).adjusted(2, 2, -2, 0)
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        self._paint_plate(painter, option.state, entry, cell)
        font = QFont(option.font)
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        room = QRect(cell.topLeft() + QPoint(_PAD, _PAD - 1), self._picture)
        self._paint_picture(painter, entry, room)
        metrics, theme = painter.fontMetrics(), colours()
        line = QRect(room.left() - 4, room.bottom() + 3, room.width() + 8, metrics.height())
        left = f"{entry.to_check:,} to check" if entry.to_check and entry.places is not None else ""
        lines = (entry.name, theme.text), self._state(entry), (left, theme.warning)
        for text, colour in lines[: self._lines]:
            painter.setPen(QColor(colour))
            fitted = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, line.width())
            painter.drawText(line, _CENTRE, fitted)
            line.translate(0, metrics.height() - 1)
        painter.restore()

    def _paint_plate(
        self, painter: QPainter, state: QStyle.StateFlag, entry: AlbumEntry, cell: QRect
    ) -> None:
        """The selected are tinted; the open photo has a frame, and the keyboard's place dots."""
        theme, pen = colours(), QPen(Qt.PenStyle.NoPen)
        if entry is self._photos.current:
            pen = QPen(QColor(theme.accent), 1.5)
        elif state & QStyle.StateFlag.State_HasFocus:
            pen = QPen(QColor(theme.accent_text), 1, Qt.PenStyle.DotLine)
        painter.setPen(pen)
        if state & QStyle.StateFlag.State_Selected:
            painter.setBrush(QColor(theme.accent_wash))
        elif state & QStyle.StateFlag.State_MouseOver:
            painter.setBrush(QColor(theme.hover))
        painter.drawRoundedRect(QRectF(cell).adjusted(1, 1, -1, -1), 6, 6)

    def _state(self, entry: AlbumEntry) -> tuple[str, str]:
        theme, state = colours(), entry.repair_state
        if entry.problem:
            return "Cannot be read", theme.warning
        if entry is self._photos.busy:
            return "Repairing…", theme.text
        text = counted(entry.places, "place") if entry.places else state.value
        if state is RepairState.CHECKED:
            return f"✓ {text}", theme.success
        if state is RepairState.EDITED and entry.places:
            text += ", edited"
        return text, theme.muted if state is RepairState.UNTOUCHED else theme.accent_text

    def _paint_picture(self, painter: QPainter, entry: AlbumEntry, room: QRect) -> None:
        theme, image = colours(), self._thumbnails.image(entry)
        if image is None or entry.problem:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.warning_wash if entry.problem else theme.panel))
            painter.drawRoundedRect(room, 4, 4)
            painter.setPen(QColor(theme.warning))
            reason = entry.problem.rpartition("': ")[2]  # Without the path, which the name gives.
            wrapped = _CENTRE | Qt.TextFlag.TextWordWrap
            text, inner = (
                reason[:1].upper() + reason[1:].split(" (")[0],
                room.adjusted(3, 1, -3, -1),
            )
            painter.drawText(inner, wrapped, text)
            return
        size = QSizeF(image.size()).scaled(QSizeF(room.size()), Qt.AspectRatioMode.KeepAspectRatio)
        place = QRectF(QRectF(room).topLeft(), size)
        place.moveCenter(QRectF(room).center())
        painter.drawImage(place, image)
        if entry.exported is not Exported.NEVER:
            is_stale, metrics = entry.exported is Exported.STALE, painter.fontMetrics()
            text = "Export is old" if is_stale else "Exported"
            plate = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 1)
            plate.moveCenter(QRectF(room).center())
            plate.moveBottom(room.bottom() - 1)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor("#f2c169") if is_stale else QColor(0, 0, 0, 185))
            painter.drawRoundedRect(plate, plate.height() / 2, plate.height() / 2)
            painter.setPen(QColor("black" if is_stale else "white"))
            painter.drawText(plate, _CENTRE, text)
