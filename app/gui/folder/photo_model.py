"""The photos that the filmstrip and the grid both show, and which of them are selected."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
)

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.wording import counted

Index = QModelIndex | QPersistentModelIndex


class PhotoModel(QAbstractListModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: Sequence[AlbumEntry] = ()
        self.selection = QItemSelectionModel(self, self)
        self.current: AlbumEntry | None = None
        """The photo that is open."""
        self.busy: AlbumEntry | None = None
        """The one that is being repaired in the background."""
        self._rows: dict[AlbumEntry, int] = {}

    def __contains__(self, entry: object) -> bool:
        return entry in self._rows

    def index_of(self, entry: AlbumEntry | None) -> QModelIndex:
        return QModelIndex() if entry is None else self.index(self._rows.get(entry, -1))

    def show(self, entries: Sequence[AlbumEntry]) -> None:
        """Photos that stay remain selected, and the keyboard keeps its place."""
        if entries == self.entries:
            return
        selected, row = self.selected(), self.selection.currentIndex().row()
        focused = self.entries[row] if row >= 0 else None
        self.beginResetModel()
        self.entries, self._rows = entries, {each: row for row, each in enumerate(entries)}
        self.endResetModel()
        index = (
            self.index_of(focused) if focused in self else self.index(min(row, len(entries) - 1))
        )
        self.selection.setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.select(selected)

    def show_change(self, entry: AlbumEntry | None) -> None:
        if (index := self.index_of(entry)).isValid():
            self.dataChanged.emit(index, index)

    def selected(self) -> list[AlbumEntry]:
        spans = sorted(
            (each.top(), each.bottom() + 1) for each in self.selection.selection().toList()
        )
        return list(dict.fromkeys(each for top, end in spans for each in self.entries[top:end]))

    def select(self, entries: Iterable[AlbumEntry]) -> None:
        """In runs, as Qt is slow with thousands of single rows."""
        rows, chosen = {self._rows[each] for each in entries if each in self}, QItemSelection()
        firsts = sorted(row for row in rows if row - 1 not in rows)
        lasts = sorted(row for row in rows if row + 1 not in rows)
        for first, last in zip(firsts, lasts, strict=True):
            chosen.select(self.index(first), self.index(last))
        self.selection.select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.entries)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return f"<p><b>{html.escape(entry.name)}</b><br>{html.escape(_state_of(entry))}</p>"
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return f"{entry.name}. {_state_of(entry)}"
        return None


def _state_of(entry: AlbumEntry) -> str:
    changed = f", {counted(entry.places, 'place')} changed" if entry.places else ""
    left = f" {entry.to_check:,} to check." if entry.to_check and entry.places is not None else ""
    return entry.problem or f"{entry.repair_state.value}{changed}.{left} {entry.exported.value}."
