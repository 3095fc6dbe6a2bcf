"""The histogram behind the black, mid-tone and white points."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.theme import colours
from unscratch.arrays import Numbers

_CHANNEL_COLOURS = ("#e5484d", "#30a46c", "#3e8bff")
_MARKER = 6  # Widget units: half a marker's width.


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.counts: Numbers = np.zeros((0, 0))
        """Channels × bins, from black to white."""
        self.points = (0.0, 0.5, 1.0)
        """The levels that become black, middle grey and white."""
        self.setAccessibleName("Histogram")
        self.setToolTip("The print's levels. What lies outside the black and white points is lost.")
        self.setFixedHeight(64)

    def show_counts(self, counts: Numbers) -> None:
        self.counts = counts
        self.update()

    def show_points(self, black: float, middle: float, white: float) -> None:
        self.points = black, middle, white
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        plot = QRectF(self.rect()).adjusted(_MARKER, 0, -_MARKER, -_MARKER - 2)
        black, _, white = places = [plot.left() + each * plot.width() for each in self.points]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(plot, QColor(colours().field))
            if self.counts.any():
                self._paint_counts(painter, plot)
            veil = QColor(colours().panel)
            veil.setAlpha(170)
            for left, right in ((plot.left(), black), (white, plot.right())):
                painter.fillRect(QRectF(left, 0, right - left, plot.height()), veil)
            painter.setPen(QColor(colours().muted))
            for x, shade in zip(places, ("black", "grey", "white"), strict=True):
                painter.drawLine(QLineF(x, 0, x, plot.bottom()))
                painter.setBrush(QColor(shade))
                foot = [QPointF(x + side * _MARKER, self.height() - 1) for side in (-1, 1)]
                painter.drawPolygon(QPolygonF([QPointF(x, plot.bottom()), *foot]))

    def _paint_counts(self, painter: QPainter, plot: QRectF) -> None:
        """Heights are square roots, so that the few darkest and lightest pixels show."""
        heights = np.sqrt(self.counts / self.counts.max()) * (plot.height() - 2)
        places = np.linspace(plot.left(), plot.right(), heights.shape[1]).tolist()
        names = _CHANNEL_COLOURS if len(heights) == 3 else (colours().muted,)
        painter.setPen(Qt.PenStyle.NoPen)
        for own, name in zip(heights.tolist(), names, strict=True):
            colour = QColor(name)
            colour.setAlpha(120)
            painter.setBrush(colour)
            tops = (QPointF(x, plot.bottom() - y) for x, y in zip(places, own, strict=True))
            painter.drawPolygon(QPolygonF([plot.bottomLeft(), *tops, plot.bottomRight()]))
