"""The sheet's rows, for Qt's view: each photo's heading and tiles, and then the end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QObject, Qt, Signal

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.folder.photo_model import Index
from unscratch.app.gui.wording import counted, listed

if TYPE_CHECKING:  # Importing it would load SciPy before the window shows.
    from unscratch.sheet.section import DrawnTile, Section

_TOP = QModelIndex()


@dataclass(eq=False)
class SheetPhoto:
    entry: AlbumEntry
    section: "Section | None" = None
    """None until it has been read."""
    problem: str = ""
    repairs: int = 0
    """How many it had when it was read. Answers do not change that, and a new search does."""

    @property
    def is_unread(self) -> bool:
        return self.section is None and not self.problem

    @property
    def places_left(self) -> int:
        is_counted_here = self.section is not None and not self.entry.status.checked
        return self.section.places_left if self.section and is_counted_here else self.entry.to_check

    @property
    def state(self) -> str:
        if self.section is None:
            return self.problem or "Reading…"
        if self.entry.status.checked:
            return "✓ Checked"
        if not self.places_left:
            return "Nothing left to check"
        tiles = counted(self.section.tiles_left, "tile")
        return f"{counted(self.places_left, 'place')} to check, in {tiles}"


class Row(NamedTuple):
    """A tile; without one, a photo's heading; and without a photo, the end."""

    photo: SheetPhoto | None = None
    drawn: "DrawnTile | None" = None

    @property
    def is_heading(self) -> bool:
        return self.photo is not None and self.drawn is None

    @property
    def answers(self) -> list[bool | None]:
        section = self.photo and self.photo.section
        return section.answers_to(self.drawn.tile) if section and self.drawn else []

    @property
    def verdict(self) -> str:
        """Such as "Accepted" or "2 rejected". It is empty before any answer."""
        answers, words = self.answers, {True: "accepted", False: "rejected"}
        given = {word: answers.count(answer) for answer, word in words.items() if answer in answers}
        if [*given.values()] == [len(answers)]:
            return next(iter(given)).capitalize()
        return listed([f"{count:,} {word}" for word, count in given.items()])


class Ending(NamedTuple):
    """What the last row says, and the next step that its button takes."""

    sentence: str = ""
    button: str = ""
    run: Callable[[], object] | None = None


class SheetModel(QAbstractListModel):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.photos: list[SheetPhoto] = []
        self.rows = [Row()]
        self.ending = Ending()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid() or self.rows[index.row()].is_heading:
            return Qt.ItemFlag.NoItemFlags
        return Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.AccessibleTextRole:
            return None
        photo, drawn = row = self.rows[index.row()]
        if photo is None:
            return f"{self.ending.sentence} {self.ending.button}"
        words = [drawn.tile.caption, row.verdict] if drawn else [photo.state]
        return ", ".join(filter(None, [photo.entry.name, *words]))

    def photo_of(self, entry: AlbumEntry | None) -> SheetPhoto | None:
        return next((photo for photo in self.photos if photo.entry is entry), None)

    def refresh(self) -> None:
        """Follow `photos`. Only rows that differ are replaced, so the selection stays."""
        old = self.rows
        new = [Row(photo, each) for photo in self.photos for each in (None, *(photo.section or ()))]
        new.append(Row())
        wanted, held = set(new), set(old)
        for first, last in reversed(_runs([row not in wanted for row in old])):
            self.beginRemoveRows(_TOP, first, last)
            del old[first : last + 1]
            self.endRemoveRows()
        for first, last in _runs([row not in held for row in new]):
            self.beginInsertRows(_TOP, first, last)
            old[first:first] = new[first : last + 1]
            self.endInsertRows()
        self.changed.emit()


def _runs(flags: list[bool]) -> list[tuple[int, int]]:
    """The first and last place of each run of true ones."""
    edges = [
        at for at, pair in enumerate(zip([False, *flags], [*flags, False], strict=True))
        if pair[0] != pair[1]
    ]  # fmt: skip
    return [(first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)]
