"""Undo and redo."""

from collections.abc import Callable
from typing import NamedTuple

from unscratch.document.work import Repair, Work


class Edit(NamedTuple):
    name: str
    work: Work
    """As the edit left it. It shares with its neighbours every pixel that did not change."""


class Timeline(NamedTuple):
    """A history at one moment. The first edit has no name, and is the state that it began in."""

    edits: tuple[Edit, ...]
    place: int


class History:
    """A line of edits, and a place on it."""

    def __init__(self, work: Work, timeline: Timeline | None = None) -> None:
        """A timeline is taken up only if it has led to this work."""
        if timeline is None or timeline.edits[timeline.place].work is not work:
            timeline = Timeline((Edit("", work),), 0)
        self._edits, self._index = list(timeline.edits), timeline.place

    @property
    def timeline(self) -> Timeline:
        return Timeline(tuple(self._edits), self._index)

    @property
    def work(self) -> Work:
        return self._edits[self._index].work

    @property
    def undo_name(self) -> str | None:
        return self._edits[self._index].name if self._index else None

    @property
    def redo_name(self) -> str | None:
        return self._edits[self._index + 1].name if self._index + 1 < len(self._edits) else None

    def do(self, name: str, work: Work, merge: bool = False) -> None:
        """With `merge`, the edit joins the last one if that has the same name."""
        if not (merge and name == self.undo_name):
            self._index += 1
        self._edits[self._index :] = [Edit(name, work)]

    def undo(self) -> None:
        self._index = max(self._index - 1, 0)

    def step(self, name: str, direction: int) -> bool:
        """Undo with -1 or redo with 1, but only an edit of this name. Say whether it was one."""
        if is_next := name == (self.undo_name if direction < 0 else self.redo_name):
            self._index += direction
        return is_next

    def discard(self) -> None:
        """Undo, and leave nothing to redo."""
        self.undo()
        del self._edits[self._index + 1 :]

    def redo(self) -> None:
        self._index = min(self._index + 1, len(self._edits) - 1)

    def resolve_pending(self, pending: set[Repair], outcome: Callable[[Work], Work]) -> None:
        """Apply the outcome of pending repairs wherever they stand in history.

        A repair's end is thus no edit of its own: one undo takes back a stroke with its healing,
        and an edit that came to nothing leaves no trace.
        """
        edits: list[Edit] = []
        position = 0
        for index, (name, work) in enumerate(self._edits):
            waiting = not pending.isdisjoint(work.pending)
            resolved = outcome(work) if waiting else work
            if not (waiting and edits and resolved.same_as(edits[-1].work)):
                edits.append(Edit(name, resolved))
            if index == self._index:
                position = len(edits) - 1
        self._edits, self._index = edits, position
