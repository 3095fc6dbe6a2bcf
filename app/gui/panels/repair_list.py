"""The stack of repairs, the newest on top."""

import html

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QIcon, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.background import Task
from unscratch.app.gui.display import Display
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.panels.repair_names import place_name, shape_name
from unscratch.app.gui.panels.repair_thumbnail import SIDE, repair_thumbnail
from unscratch.app.gui.theme import colours
from unscratch.app.gui.widgets.controls import append, button, plain_label, row
from unscratch.document.manual import TITLES, is_manual
from unscratch.document.work import Repair

_NUMBER = Qt.ItemDataRole.UserRole
_DETAIL = Qt.ItemDataRole.AccessibleDescriptionRole
_EMPTY = "Each repair will be listed here,\nto hide, delete or redo at any time."


class RepairList(QWidget):
    selection_changed = Signal()
    activated = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self._rows: dict[int, tuple[QListWidgetItem, Repair, bool]] = {}
        self._names: dict[int, str] = {}
        """Those that had to be worked out in the background, by the repair's number."""
        self._undrawn: set[int] = set()
        self._orientation, self._is_drawing = 1, False
        self._heading = plain_label("Repairs", "heading")
        self.entries = _Entries()
        self.entries.itemChanged.connect(self._toggled)
        self.entries.itemSelectionChanged.connect(self.selection_changed)
        self.entries.itemDoubleClicked.connect(self.activated)
        column = QVBoxLayout(self)
        column.setContentsMargins(12, 6, 12, 12)
        column.setSpacing(4)
        self._head = row(self._heading, None, spacing=2)
        column.addWidget(self._head)
        column.addWidget(self.entries)
        editor.document.opened.connect(self._reset)
        editor.document.changed.connect(self._sync)

    def add_buttons(self, *actions: QAction) -> None:
        self.entries.addActions(actions)
        append(self._head, *map(button, actions))

    def selected(self) -> list[Repair]:
        numbers = sorted(item.data(_NUMBER) for item in self.entries.selectedItems())
        return [self._rows[number][1] for number in numbers]

    def name(self, repair: Repair, title: str) -> None:
        """In place of the name that its shape gives it."""
        if repair.number in self._rows and self._rows[repair.number][1] is repair:
            self._names[repair.number] = title
            with QSignalBlocker(self.entries):
                self._rows[repair.number][0].setText(self._title(repair))

    def _title(self, repair: Repair) -> str:
        """Such as "#7 Crack, top left"."""
        assert repair.recipe is not None
        name, place = self._names.get(repair.number), ""
        if repair.search is not None:
            return name or "Found damage"
        if repair.is_automatic:
            return "Stains"
        if repair.recipe.blind or not repair.mask:
            name = "Whole photo"
        else:
            name = TITLES.get(repair.recipe.method, name or "Repair")
            place = place_name(repair.mask, self._orientation)
        return f"#{repair.number} " + ", ".join(filter(None, [name, place]))

    def _reset(self) -> None:
        with QSignalBlocker(self.entries):
            self.entries.clear()
        self._rows.clear()
        self._names.clear()

    def _sync(self) -> None:
        """Touch only the rows that changed: there may be thousands."""
        work = self._editor.document.work
        repairs = {each.number: each for each in reversed(work.repairs) if each.recipe is not None}
        with QSignalBlocker(self.entries):
            if max(repairs, default=0) > max(self._rows, default=0):
                self.entries.clearSelection()
                self.entries.scrollToTop()
            for number in self._rows.keys() - repairs.keys():
                self._names.pop(number, None)
                self.entries.takeItem(self.entries.row(self._rows.pop(number)[0]))
            for place, (number, repair) in enumerate(repairs.items()):
                hidden, known = number in work.hidden, self._rows.get(number)
                if known is None or known[1] is not repair or known[2] != hidden:
                    item = QListWidgetItem() if known is None else known[0]
                    _describe(item, repair, hidden)
                    item.setText(self._title(repair))
                    if known is None or known[1].mask is not repair.mask:
                        self._undrawn.add(number)
                    self._rows[number] = item, repair, hidden
                    if known is None:
                        self.entries.insertItem(place, item)
        self._heading.setText(f"Repairs ({len(repairs):,})" if repairs else "Repairs")
        if (orientation := work.finish.framing.orientation) != self._orientation:
            self._orientation, self._undrawn = orientation, set(self._rows)
        self._draw_thumbnails()
        self.selection_changed.emit()

    def _draw_thumbnails(self) -> None:
        due = self._undrawn & self._rows.keys()
        if self._is_drawing or not due:
            return
        photo, orientation = self._editor.document.photo, self._orientation
        repairs = [self._rows[number][1] for number in due]

        def draw(task: Task) -> dict[int, tuple[QImage, str]]:
            display = Display(photo.light)
            return {
                each.number: (
                    repair_thumbnail(photo.pixels, display, each.mask, orientation),
                    shape_name(each.mask) if each.mask and each.search is None else "",
                )
                for each in repairs
            }

        def show(drawn: dict[int, tuple[QImage, str]]) -> None:
            with QSignalBlocker(self.entries):
                for number in (drawn.keys() & self._rows.keys()) - self._undrawn:
                    (item, repair, _), (image, name) = self._rows[number], drawn[number]
                    item.setIcon(QIcon(QPixmap.fromImage(image)))
                    if name:
                        self.name(repair, name)

        def end() -> None:
            self._is_drawing = False
            self._draw_thumbnails()

        self._is_drawing, self._undrawn = True, set()
        self._editor.activity.start("", draw, show).task.ended.connect(end)

    def _toggled(self, item: QListWidgetItem) -> None:
        self._editor.set_hidden(item.data(_NUMBER), item.checkState() != Qt.CheckState.Checked)


class _Entries(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("repairs")
        self.setAccessibleName("Repairs")
        self.setUniformItemSizes(True)
        self.setIconSize(QSize(SIDE, SIDE) / 2)
        self.setItemDelegate(_TwoLines(self))
        self.setMinimumHeight(110)
        self.setSizeAdjustPolicy(QListWidget.SizeAdjustPolicy.AdjustIgnored)
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count():
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)


class _TwoLines(QStyledItemDelegate):
    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.text = ""
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration
        option.decorationSize = QSize(SIDE, SIDE) / 2

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        super().paint(painter, option, index)
        self.initStyleOption(option, index)
        text = QStyle.SubElement.SE_ItemViewItemText
        room = option.widget.style().subElementRect(text, option, option.widget)
        room.adjust(6, 0, -2, 0)
        room.setHeight(room.height() // 2)
        painter.save()
        for words, colour, side in (
            (index.data(), colours().text, Qt.AlignmentFlag.AlignBottom),
            (index.data(_DETAIL), colours().muted, Qt.AlignmentFlag.AlignTop),
        ):
            painter.setPen(QColor(colour))
            fitted = option.fontMetrics.elidedText(words, Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(room, side, fitted)
            room.translate(0, room.height())
        painter.restore()


def _describe(item: QListWidgetItem, repair: Repair, hidden: bool) -> None:
    assert repair.recipe is not None
    recipe, mask = repair.recipe, repair.mask
    method = "" if recipe.method == "auto" or is_manual(recipe) else recipe.method
    if repair.is_automatic:
        how = "Automatic"
    else:
        how = "Blind restoration" if recipe.blind else "By hand" if mask else "Restored"
    extent = f"{mask.area:,} px" if mask and not recipe.blind else ""
    detail = "  ·  ".join(filter(None, [how, method or extent]))
    item.setData(_DETAIL, "Working…" if repair.fill is None else detail)
    settings = [f"{name} = {value}" for name, value in recipe.options.items()]
    settings += ["grain matched"] * bool(recipe.grain) + ["halo covered"] * recipe.cover_halo
    lines = map(html.escape, [*settings, "Double-click to go there."])
    item.setToolTip(f"<p>{'<br>'.join(lines)}</p>")
    item.setData(_NUMBER, repair.number)
    item.setCheckState(Qt.CheckState.Unchecked if hidden else Qt.CheckState.Checked)
