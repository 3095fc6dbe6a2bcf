"""The photos that are open together, and the state of each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

from unscratch.document.origin import FileState
from unscratch.document.status import Status
from unscratch.project.names import is_project, title_of

if TYPE_CHECKING:  # Importing it would load the file formats before the window shows.
    from unscratch.project.file import Header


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
    stamp: str | None = None
    """Tells the stored work, as last read or written, from any other. None if there is none."""
    status: Status = field(default_factory=Status)
    repairs: int = 0
    proposals: int = 0
    """How many await an answer."""
    fingerprint: str | None = None
    source: FileState | None = None
    """Of the photo's file, as the project knows it."""
    is_changed: bool = False
    """The file is no longer so, and only opening it will tell a new tag from a new scan."""
    problem: str = ""
    """Why it cannot be read."""
    revision: int = 0
    """Rises with each change to the work, so that what was read before it is known to be old."""

    @property
    def name(self) -> str:
        return title_of(self.path) if is_project(self.path) else self.path.name

    def take(self, header: "Header") -> None:
        """Agree with a project as it is stored."""
        self.project, self.stamp, self.status = header.path, header.stamp, header.status
        self.repairs, self.proposals = header.summary.repairs, header.summary.proposals
        self.fingerprint, self.source = header.summary.fingerprint, header.origin.state
        self.is_changed = False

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
        made_from, source = export.source, self.source
        is_of_another = made_from and source and made_from.sha256 != source.sha256
        is_stale = self.is_changed or is_of_another or export.fingerprint != self.fingerprint
        return Exported.STALE if is_stale else Exported.CURRENT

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
        is_done = self.repairs or status.checked or status.found_nothing
        return not self.problem and (self.is_changed or not is_done)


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
        pairs = [(by_path.get(new.path) or by_path.get(new.project, new), new) for new in self]
        for old, new in pairs:
            if old.stamp == new.stamp:
                old.is_changed = new.is_changed
        return Album(dict.fromkeys(old for old, _ in pairs), self.sources)
