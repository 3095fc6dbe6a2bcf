"""One photo's part of the sheet: its tiles with their crops, and the answers given to them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.sheet.changes import Change
from unscratch.sheet.crops import Cropper, Crops
from unscratch.sheet.tiles import Tile, tiles_of
from unscratch.threads import give_way


@dataclass(eq=False)
class DrawnTile:
    tile: Tile
    crops: Crops
    is_part: bool = False
    """Of a tile that has been opened."""
    parts: list["DrawnTile"] = field(default_factory=list)
    """They follow it while it is open."""

    @property
    def can_open(self) -> bool:
        return len(self.tile.changes) > 1


def drawn_tiles(photo: Photo, work: Work, opened: Tile | None = None) -> list[DrawnTile]:
    """All that is left to check in a photo, or the parts of one of its tiles."""
    cropper, drawn = Cropper(photo, work), []
    for tile in tiles_of(photo, work) if opened is None else opened.opened():
        give_way()
        drawn.append(DrawnTile(tile, cropper.crops(tile.finds), is_part=opened is not None))
    return drawn


class Section:
    """Tiles stay in their places once answered, so that an answer can be seen and changed."""

    def __init__(self, tiles: Sequence[DrawnTile]) -> None:
        self.tiles = tiles
        # Each state says of the answered changes whether they were accepted.
        self._states: list[dict[Change, bool]] = [{}]
        self._place = 0

    def __iter__(self) -> Iterator[DrawnTile]:
        return _with_parts(self.tiles)

    @property
    def places_left(self) -> int:
        return sum(len(each.tile.changes) for each in self.tiles) - len(self._answers)

    @property
    def tiles_left(self) -> int:
        return sum(None in self.answers_to(each.tile) for each in self.tiles)

    def answers_to(self, tile: Tile) -> list[bool | None]:
        """For each of its changes: accepted, rejected, or None."""
        return [self._answers.get(change) for change in tile.changes]

    def holding(self, tiles: Iterable[Tile], answer: bool | None) -> list[Change]:
        """The changes of some tiles that have been given one answer, or none."""
        changes = dict.fromkeys(change for tile in tiles for change in tile.changes)
        return [change for change in changes if self._answers.get(change) is answer]

    def answer(self, changes: Iterable[Change], is_accepted: bool) -> None:
        state = self._answers | dict.fromkeys(changes, is_accepted)
        self._place += 1
        self._states[self._place :] = [state]

    def step(self, direction: int) -> None:
        """Undo an answer with -1, or redo one with 1."""
        self._place = min(max(self._place + direction, 0), len(self._states) - 1)

    @property
    def _answers(self) -> dict[Change, bool]:
        return self._states[self._place]


def _with_parts(tiles: Sequence[DrawnTile]) -> Iterator[DrawnTile]:
    for tile in tiles:
        yield tile
        yield from _with_parts(tile.parts)
