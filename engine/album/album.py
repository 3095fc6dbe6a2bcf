"""The photos that are open together, and the state of each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from unscratch.document.status import Status
from unscratch.document.work import is_project


class RepairState(Enum):
    UNTOUCHED = "Untouched"
    CLEAN = "Nothing found"
    AUTOMATIC = "Auto-repaired"
    EDITED = "Edited"
    CHECKED = "Checked"


class Exported(Enum):
    NEVER = "Not exported"
    CURRENT = "Exported"
    STALE = "Export out of date"


@dataclass(eq=False)
class AlbumEntry:
    """A photo, without its pixels."""

    path: Path
    """The photo's file, or a project that stands for no file beside it."""
    project: Path
    """Where its work is kept, or will be once there is some."""
    stamp: int | None = None
    """Tells the project's file, as last read or written, from any other. None if there is none."""
    status: Status = field(default_factory=Status)
    repairs: int = 0
    fingerprint: str | None = None
    problem: str = ""
    """Why it cannot be read."""
    revision: int = 0
    """Rises with each change to the work, so that what was read before it is known to be old."""

    @property
    def name(self) -> str:
        return self.path.stem if is_project(self.path) else self.path.name

    @property
    def repair_state(self) -> RepairState:
        if self.status.checked:
            return RepairState.CHECKED
        if self.status.by_hand:
            return RepairState.EDITED
        if self.repairs:
            return RepairState.AUTOMATIC
        return RepairState.CLEAN if self.status.found_nothing else RepairState.UNTOUCHED

    @property
    def exported(self) -> Exported:
        if (export := self.status.export) is None:
            return Exported.NEVER
        return Exported.CURRENT if export.fingerprint == self.fingerprint else Exported.STALE

    @property
    def places(self) -> int | None:
        """How many have been changed; None if the project does not say."""
        return self.status.tally and self.status.tally.places

    @property
    def to_check(self) -> int:
        """Proposals and unchecked finds. A project that does not say has one, if it has repairs."""
        if self.status.checked or self.problem:
            return 0
        return self.status.tally.to_check if self.status.tally else min(self.repairs, 1)

    @property
    def awaits_repair(self) -> bool:
        """Automatic repair never goes over a photo that someone has repaired or passed."""
        status = self.status
        return not (self.repairs or status.checked or status.found_nothing or self.problem)


class Album:
    def __init__(self, entries: Iterable[AlbumEntry] = (), sources: Iterable[Path] = ()) -> None:
        self.sources = tuple(sources)
        """The folders and files that were opened."""
        self._entries = list(entries)
        self._places = {entry: place for place, entry in enumerate(self._entries)}
        self.arrange(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[AlbumEntry]:
        return iter(self._entries)

    def __contains__(self, entry: object) -> bool:
        return entry in self._places

    def __getitem__(self, place: int) -> AlbumEntry:
        return self._entries[place]

    @property
    def folder(self) -> Path:
        """The one that was opened, or else the first photo's."""
        first = self._entries[0].path
        return self.sources[0] if self.sources[0] in first.parents else first.parent

    def index(self, entry: AlbumEntry) -> int:
        return self._places[entry]

    def find(self, path: Path) -> AlbumEntry | None:
        return next((entry for entry in self if path in (entry.path, entry.project)), None)

    def arrange(self, shown: Sequence[AlbumEntry]) -> None:
        """Make these the photos that one pages through, in this order."""
        self.shown, self._shown_places = shown, {entry: at for at, entry in enumerate(shown)}

    def onward(self, entry: AlbumEntry, direction: int) -> Iterator[AlbumEntry]:
        """The photos that are shown beyond one, past any that cannot be read."""
        before, after = -1, len(self.shown)
        start, stop = (before, after) if direction > 0 else (after, before)
        places = range(self._shown_places.get(entry, start) + direction, stop, direction)
        return (self.shown[place] for place in places if not self.shown[place].problem)

    def neighbour(self, entry: AlbumEntry, direction: int) -> AlbumEntry | None:
        return next(self.onward(entry, direction), None)

    def starting_at(self, entry: AlbumEntry) -> list[AlbumEntry]:
        """All of them: from this one to the end, and then those before it."""
        place = self.index(entry)
        return self._entries[place:] + self._entries[:place]

    def with_added(self, others: "Album", after: AlbumEntry) -> "Album":
        new = [entry for entry in others if entry not in self]
        place = self.index(after) + 1
        return Album(self._entries[:place] + new + self._entries[place:], self.sources)

    def reusing(self, known: Iterable[AlbumEntry]) -> "Album":
        """With entries already in use in place of their doubles, whose state may be older."""
        by_path = {path: entry for entry in known for path in (entry.path, entry.project)}
        entries = (by_path.get(entry.path) or by_path.get(entry.project, entry) for entry in self)
        return Album(dict.fromkeys(entries), self.sources)
