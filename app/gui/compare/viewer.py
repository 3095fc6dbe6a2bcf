"""The pictures: up to nine panes that move together, and the slider through the iterates."""

import math
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QSlider, QVBoxLayout, QWidget

from unscratch.app.gui.canvas.navigator import Navigator
from unscratch.app.gui.canvas.viewport import Viewport, as_rectangle
from unscratch.app.gui.compare.mask_outline import MaskOutline
from unscratch.app.gui.compare.overlay import Mode, OverlayView
from unscratch.app.gui.compare.pane import Pane
from unscratch.app.gui.compare.pane_caption import PaneCaption
from unscratch.app.gui.compare.runner import LoadedComparison, Report
from unscratch.app.gui.compare.sources import Difference, IterateImage, StaticImage, black_like
from unscratch.app.gui.widgets.controls import plain_label, row
from unscratch.arrays import Box
from unscratch.comparison.captions import score_lines
from unscratch.comparison.entries import Entry
from unscratch.comparison.plots import score
from unscratch.comparison.result import Result
from unscratch.finishing.framing import Framing

LETTERS = "ABCDEFGHI"
Item = StaticImage | Result
"""What a pane, or a row of the table, stands for."""

_COLUMNS = {2: 2, 3: 3, 4: 4, 5: 3, 6: 3, 7: 4, 8: 4, 9: 3}  # By the number of panes.
_SLIDER_STEPS = 500
_CLOSE_UP_SIDE = 110  # Of the picture's pixels, about this many span a pane at first.


class ResultViewer(QWidget):
    """Until the user says otherwise, it shows the best results where they differ most."""

    used = Signal(object)
    arranged = Signal()

    def __init__(self, framing: Framing) -> None:
        super().__init__()
        self.viewport, self._framing = Viewport(self), framing
        self.outline, self.navigator = MaskOutline(self.viewport), Navigator(self.viewport)
        self.panes = [Pane(self.viewport, self.outline) for _ in LETTERS]
        self.pane_captions = [PaneCaption(letter) for letter in LETTERS]
        self.overlay = OverlayView(self.viewport, self.outline)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.mode, self.count, self.active = Mode.GRID, 3, 2
        self._items: list[Item | None] = [None] * len(LETTERS)
        self._pinned: dict[int, Item] = {}
        self._loaded: LoadedComparison | None = None
        self._report: Report | None = None
        self._black: StaticImage | None = None
        self._close_up, self._follows_close_ups = 0, True
        self.slider.setAccessibleName("Iterates")
        self.slider.setToolTip("Go back through each method's iterates")
        self.slider.setRange(0, _SLIDER_STEPS)
        self._lay_out()
        self.viewport.changed.connect(self._moved)
        self.panes[0].thumbnail_drawn.connect(self.navigator.show_thumbnail)
        self.slider.valueChanged.connect(self._refresh)
        for number, (pane, pane_caption) in enumerate(
            zip(self.panes, self.pane_captions, strict=True)
        ):
            pane.clicked.connect(partial(self._activate, number))
            pane.pointed.connect(self._point_at)
            pane_caption.chosen.connect(partial(self._activate, number))
            pane_caption.use.clicked.connect(partial(self._use, number))

    @property
    def items(self) -> Sequence[Item | None]:
        """What is in sight, from A on."""
        return self._items[: self.count if self.mode is Mode.GRID else 2]

    def open(self, loaded: LoadedComparison) -> None:
        self._loaded, self._report, self._pinned = loaded, None, {}
        self._black = black_like(loaded.static_images[0])
        self.viewport.show_picture(loaded.comparison.case.frame.shape, self._framing)
        self.slider.setValue(_SLIDER_STEPS)
        self._refresh()
        self._go_to(loaded.close_up_boxes, 0)

    def show_report(self, report: Report) -> None:
        before, self._report = self._report, report
        self._refresh()
        if (
            before
            and report.close_up_boxes is not before.close_up_boxes
            and self._follows_close_ups
        ):
            self._go_to(report.close_up_boxes, 0)

    def show_item(self, item: Item) -> None:
        """In the active pane. The others keep what they have."""
        self._pinned = {n: each for n, each in enumerate(self._items) if each is not None}
        self._pinned[self.active] = item
        self._refresh()

    def set_mode(self, mode: Mode) -> None:
        self.mode = mode
        self.set_count(self.count)
        (self.panes[0] if mode is Mode.GRID else self.overlay).setFocus()

    def set_count(self, count: int) -> None:
        self.count = count
        self.active = min(self.active, len(self.items) - 1)
        self._fill_grid()
        self._refresh()
        if self._follows_close_ups and self._report is not None:
            self._go_to(self._report.close_up_boxes, 0)

    def show_outline(self, is_shown: bool) -> None:
        loaded = self._loaded
        self.outline.show_mask(loaded.comparison.case.mask if loaded and is_shown else None)

    def next_close_up(self) -> None:
        """From where the results differ most to where they differ less, and round again."""
        if self._report is not None:
            close_up_boxes = self._report.close_up_boxes
            self._go_to(close_up_boxes, (self._close_up + 1) % len(close_up_boxes))
            self._follows_close_ups = False

    def _lay_out(self) -> None:
        self._grid, column = QGridLayout(), QVBoxLayout(self)
        self._grid.setHorizontalSpacing(6)
        self._grid.setVerticalSpacing(0)
        column.setContentsMargins(0, 0, 0, 4)
        column.setSpacing(0)
        column.addLayout(self._grid, 1)
        self._fill_grid()
        ends = plain_label("Damaged", role="muted"), plain_label("Last iterate", role="muted")
        column.addWidget(row(ends[0], self.slider, ends[1]))
        self._refresh()

    def _fill_grid(self) -> None:
        """Rows of panes, each with a row of captions under it. The hidden ones take no room."""
        grid, count = self._grid, len(self.items)
        columns = _COLUMNS[count]
        while grid.count():
            grid.takeAt(0)
        for number, parts in enumerate(zip(self.panes, self.pane_captions, strict=True)):
            line, place = divmod(min(number, count - 1), columns)
            for below, part in enumerate(parts):
                grid.addWidget(part, 2 * line + below, place)
        grid.addWidget(self.overlay, 0, 0, 1, 2)
        for number in range(max(_COLUMNS.values())):
            grid.setColumnStretch(number, int(number < columns))
            grid.setRowStretch(2 * number, int(number * columns < count))

    def _moved(self) -> None:
        """A change of the panes' size moves the view too, but keeps its zoom and its middle."""
        if self._follows_close_ups and not any(
            each.is_resizing for each in (*self.panes, *self.overlay.panes)
        ):
            self._follows_close_ups = False

    def _go_to(self, close_up_boxes: Sequence[Box], number: int) -> None:
        columns = _COLUMNS[len(self.items)]
        rows = math.ceil(len(self.items) / columns)
        side = math.sqrt(self.width() / columns * self.height() / rows)
        self.viewport.zoom_to(max(round(side / _CLOSE_UP_SIDE * self.viewport.density), 1))
        self.viewport.centre_on(as_rectangle(close_up_boxes[number]).center())
        self._close_up, self._follows_close_ups = number, True

    def _activate(self, number: int) -> None:
        self.active = number
        self._refresh()

    def _point_at(self, point: QPointF | None) -> None:
        for pane in self.panes:
            pane.point_at(None if pane.underMouse() else point)

    def _use(self, number: int) -> None:
        self.used.emit(self._items[number])

    def _arranged_items(self, loaded: LoadedComparison) -> list[Item | None]:
        comparison = loaded.comparison
        results = [] if self._report is None else [*self._report.records]
        if all(each.has_ended for each in results):
            results.sort(key=lambda each: (each.step is None, -(score(comparison, each) or 0)))
        known: list[Item] = [loaded.static_images[-1], *results, *loaded.static_images[:-1]]
        pinned = {number: item for number, item in self._pinned.items() if item in known}
        spare = (item for item in known if item not in pinned.values())
        return [pinned.get(number) or next(spare, None) for number in range(len(LETTERS))]

    def _refresh(self) -> None:
        loaded, is_grid = self._loaded, self.mode is Mode.GRID
        before = self._items
        self._items = before if loaded is None else self._arranged_items(loaded)
        sources = [self._source(item) for item in self.items]
        for number, (pane, pane_caption) in enumerate(
            zip(self.panes, self.pane_captions, strict=True)
        ):
            pane.setVisible(is_grid and number < len(sources))
            pane_caption.setVisible(number < len(sources))
            pane.show_source(sources[number] if is_grid and number < len(sources) else None)
            if number < len(sources):
                pane_caption.show_caption(*self._caption(sources[number]), number == self.active)
                pane.setAccessibleName(pane_caption.title.text())
        for panes in self.panes, self.overlay.panes:
            for pane, item in zip(panes, self._items, strict=False):
                pane.show_failure(item.error or "" if isinstance(item, Result) else "")
        self.overlay.setVisible(not is_grid)
        self.overlay.set_mode(
            self.mode, (self.pane_captions[0].title.text(), self.pane_captions[1].title.text())
        )
        first, second = (None, None) if is_grid else sources
        if self.mode is Mode.DIFFERENCE and loaded and self._black and first and second:
            heat_map = Difference(first, second, loaded.comparison.case.light, self._black)
            self.overlay.panes[0].show_source(heat_map)
            self.overlay.panes[1].show_source(None)
        else:
            self.overlay.panes[0].show_source(first)
            self.overlay.panes[1].show_source(second)
        self.arranged.emit()

    def _source(self, item: Item | None) -> StaticImage | IterateImage | None:
        if not isinstance(item, Result):
            return item
        assert self._loaded is not None
        return IterateImage.at(
            self._loaded.static_images[0], item, self.slider.value() / _SLIDER_STEPS
        )

    def _caption(self, source: StaticImage | IterateImage | None) -> tuple[str, list[str], bool]:
        if source is None or self._loaded is None:
            return "", [], False
        if isinstance(source, StaticImage):
            is_damaged = source is self._loaded.static_images[0]
            scores = self._loaded.comparison.damaged_scores if is_damaged else None
            return source.title, score_lines(scores, improved=False), False
        assert self._report is not None
        result, lines = source.result, self._report.captions[source.result]
        if result.error is not None:
            lines = ["Failed", result.error]
        elif source.iteration is not None:
            lines = [f"Iteration {source.iteration} of {result.iterates.iterations}"]
        elif result.scores is not None and len(lines) > 1:
            lines = [lines[1], lines[0], *lines[2:]]
        is_final = source.iteration is None and result.step is not None
        return result.entry.label, lines, is_final and isinstance(result.entry, Entry)
