"""How far a photo has come: whether it was checked, and where it was exported."""

from dataclasses import dataclass, replace
from pathlib import Path

from unscratch.document.origin import FileState, Identity
from unscratch.document.tally import Tally
from unscratch.document.work import Repair, Work
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing

_MOST_EXPORTS = 24  # Records for one photo. The oldest are forgotten, and their files left alone.


@dataclass(frozen=True)
class ExportRecord:
    """A picture that was written: where to, and from what."""

    path: Path
    written: FileState
    fingerprint: str
    """Of the work that it shows. It is empty if it shows an earlier scan of the same name."""
    source: FileState | None = None
    """Of the photo's own file. None before version 3."""
    quality: int | None = None
    longest_side: int | None = None
    recipe: str | None = None
    """A digest of the settings and mask of the batch that made it."""
    pixels: Identity | None = None
    """Only if it took the photo's place, so that it is not taken for a new scan once tagged."""
    has_own_tags: bool = False
    """It was tagged in the photo's place, so its tags are newer than the original's."""
    is_complete: bool = True
    """A record is stored before its picture appears, so that a kill cannot come between them."""
    is_present: bool = True
    """Whether a file was at its path when the record was read."""

    def is_intact(self) -> bool:
        """Whether the file is still as it was written, so that replacing it loses nothing."""
        return self.written.is_at(self.path)


@dataclass(frozen=True)
class Status:
    checked: bool = False
    found_nothing: bool = False
    """An automatic search has been made, and left nothing to repair."""
    by_hand: bool = False
    exports: tuple[ExportRecord, ...] = ()
    """The newest last."""
    tally: Tally | None = None
    """As of the last save. Projects before version 3 have none."""

    @property
    def export(self) -> ExportRecord | None:
        """The newest that is still there."""
        return next((r for r in reversed(self.exports) if r.is_complete and r.is_present), None)

    @property
    def replacements(self) -> list[ExportRecord]:
        """The exports that took the photo's place, the newest first."""
        return [record for record in reversed(self.exports) if record.pixels is not None]

    def after(self, work: Work, turn: int = 1) -> "Status":
        """`turn` is one that the file's own tag asks for, which is nobody's edit."""
        is_finished = work.finish != Finish(Framing(orientation=turn))
        touched = work.mask or work.hidden or work.protected or is_finished
        return replace(
            self,
            found_nothing=work.search is not None and not (work.repairs or work.mask),
            by_hand=bool(touched or any(map(_is_by_hand, work.repairs))),
        )

    def with_export(self, record: ExportRecord) -> "Status":
        """Until a record is complete, those of the file that it is to replace stay too."""
        others = [
            each
            for each in self.exports
            if each.path != record.path
            or (not record.is_complete and (each.pixels or each.is_intact()))
        ]
        while len(others) >= _MOST_EXPORTS:
            others.remove(next((each for each in others if each.pixels is None), others[0]))
        return replace(self, exports=(*others, record))


def _is_by_hand(repair: Repair) -> bool:
    if repair.search is None:
        return bool(repair.answered) or not repair.is_automatic
    return bool(repair.search.rejected or repair.search.accepted)
