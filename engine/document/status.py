"""How far a photo has come: whether it was checked, and where it was last exported."""

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

from unscratch.document.origin import checksum
from unscratch.document.tally import Tally, tally_of
from unscratch.document.work import Extra, Project, Work
from unscratch.finishing.finish import Finish

NAME = "status"
"""Among a project's extras."""


@dataclass(frozen=True)
class ExportRecord:
    """A picture that was written from a project."""

    path: Path
    fingerprint: str
    """Of the work that it shows."""
    sha256: str | None
    quality: int | None = None
    longest_side: int | None = None

    def is_intact(self) -> bool:
        """Whether the file is still as it was written, so that replacing it loses nothing."""
        return self.sha256 is not None and checksum(self.path) == self.sha256


@dataclass(frozen=True)
class Status:
    checked: bool = False
    found_nothing: bool = False
    """An automatic search has been made, and left nothing to repair."""
    by_hand: bool = False
    export: ExportRecord | None = None
    tally: Tally | None = None
    """As of the last save. Release 0.2.0 kept none."""

    @classmethod
    def of_batch(cls, output: Path, work: Work, fingerprint: str, searched: bool) -> "Status":
        """For work whose picture has just been written to `output`."""
        export = ExportRecord(output.absolute(), fingerprint, checksum(output))
        return cls(found_nothing=searched and not work.repairs, export=export).counted(work)

    @classmethod
    def parse(cls, data: Any, project_path: Path) -> "Status":
        """What cannot be understood is left at its default, and so is an export that is gone."""
        if not isinstance(data, dict):
            return cls()
        export = None
        with contextlib.suppress(KeyError, TypeError, ValueError, OSError):
            entry = data["export"]
            path = Path(os.path.normpath(project_path.absolute().parent / entry["path"]))
            quality, side = (entry[key] and int(entry[key]) for key in ("quality", "longest_side"))
            if path.is_file():
                export = ExportRecord(
                    path, str(entry["fingerprint"]), entry["sha256"], quality, side
                )
        checked, found_nothing, by_hand = (
            data.get(key) is True for key in ("checked", "found_nothing", "by_hand")
        )
        tally = None
        with contextlib.suppress(KeyError, TypeError, ValueError, OverflowError):
            tally = Tally(*map(int, data["tally"]))
        return cls(checked, found_nothing, by_hand, export, tally)

    def counted(self, work: Work) -> "Status":
        return replace(self, tally=tally_of(work.without_pending()))

    def after(self, work: Work) -> "Status":
        corrected = any(each.search is None or each.search.rejected for each in work.repairs)
        touched = work.mask or work.hidden or work.protected or work.finish != Finish()
        return replace(self, by_hand=bool(corrected or touched))

    def stored_in(self, project: Project, project_path: Path) -> Project:
        """The project, to be saved at that path."""
        data = vars(self) | {"export": self.export and _described(self.export, project_path)}
        return replace(project, extras={**project.extras, NAME: Extra(data)})


def _described(export: ExportRecord, project_path: Path) -> dict[str, Any]:
    """By a relative path, which stays true when a folder moves with its exports."""
    try:
        path = PurePath(os.path.relpath(export.path, project_path.absolute().parent))
    except ValueError:  # It is on another of Windows' drives.
        path = export.path
    return vars(export) | {"path": path.as_posix()}
