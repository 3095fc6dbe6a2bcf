"""Finds the pictures under a folder, and each one's mask."""

import os
import stat
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from unscratch.files import pictures
from unscratch.files.atomic import reason
from unscratch.files.clutter import is_system_folder
from unscratch.files.paths import for_walking
from unscratch.project.names import ORIGINAL, is_project, unlabelled

_MASK_ENDINGS = ("-mask", "_mask", ".mask", " mask")
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
_NAMES_SHOWN = 30


class Listing(NamedTuple):
    """Paths within the folder, in a fixed order."""

    pictures: list[Path]
    skipped_files: list[Path]
    """Other files, hidden folders, and links to folders, which may loop."""
    unlisted: dict[Path, str]
    """Folders that cannot be listed, each with a sentence."""


def list_folder(folder: Path, skipped: Collection[Path | None] = ()) -> Listing:
    """`skipped` holds subfolders to leave out unmentioned, spelled as `folder` is."""
    listing, root = Listing([], [], {}), for_walking(folder)

    def refuse(error: OSError) -> None:
        within = Path(error.filename).relative_to(root)
        listing.unlisted[within] = f"Cannot list it: {reason(error)}."

    for parent, folders, files in os.walk(root, onerror=refuse):
        here = Path(parent).relative_to(root)
        found, folders[:] = sorted(folders), []
        for name in found:
            if is_system_folder(name) or folder / here / name in skipped:
                continue
            if name[0] == "." or Path(parent, name).is_symlink():
                listing.skipped_files.append(here / name)
            else:
                folders.append(name)
        present = set(files)
        for name in sorted(files):
            # Repairing it would undo the keeping, or make the same output twice.
            if (replaced := unlabelled(Path(name), ORIGINAL)) and replaced.name in present:
                listing.skipped_files.append(here / name)
                continue
            if _is_picture(Path(parent, name)):
                listing.pictures.append(here / name)
            elif not _is_clutter(name.lower()):
                listing.skipped_files.append(here / name)
    return listing


def skipped_message(names: list[Path]) -> str:
    """Names the first of each kind before any kind's second, and counts the rest."""
    ranks: dict[Path, int] = {}
    seen: dict[str, int] = {}
    for name in names:
        ranks[name] = seen[name.suffix.lower()] = seen.get(name.suffix.lower(), 0) + 1
    shown = sorted(sorted(names, key=ranks.__getitem__)[:_NAMES_SHOWN])
    rest = f" and {len(names) - len(shown):,} more" if len(names) > len(shown) else ""
    return (
        "Passed over, as hidden, a link to a folder, a kept original, a camera's raw file or no "
        f"picture by its name: {', '.join(map(str, shown))}{rest}."
    )


def paired(
    names: list[Path], drawn: Iterable[Path], folder: Path, beside_photos: bool
) -> dict[Path, Path | None]:
    """Each photo's mask: at the same place in its own folder, with the same stem."""
    by_stem: dict[str, list[Path]] = {}
    for name in drawn:
        by_stem.setdefault(caseless(name.with_suffix("")), []).append(name)
    endings = _MASK_ENDINGS if beside_photos else ("", *_MASK_ENDINGS)

    def mask_for(name: Path) -> Path | None:
        for stem in (name, name.with_suffix("")):  # "a.jpg.png" is a closer match than "a.png".
            for ending in endings:
                if found := by_stem.get(caseless(stem) + ending):
                    closest = max(found, key=lambda each: (each == name, each.stem == name.stem))
                    return folder / closest
        return None

    photos = [
        name for name in names if not (beside_photos and name.stem.lower().endswith(_MASK_ENDINGS))
    ]
    return {name: mask_for(name) for name in photos}


def caseless(name: Path) -> str:
    """The same for names that some disk would take for the same."""
    return unicodedata.normalize("NFC", name.as_posix()).casefold()


def _is_picture(path: Path) -> bool:
    if path.name[0] == "." or not path.name.lower().endswith(pictures.READABLE_EXTENSIONS):
        return False
    try:
        is_file = stat.S_ISREG(path.stat().st_mode)  # Reading a pipe might never end.
    except OSError:
        return True  # A broken link is left to fail.
    return is_file and not pictures.is_camera_raw(path)


def _is_clutter(name: str) -> bool:
    """What systems and Unscratch itself keep beside photos."""
    if name.startswith(("._", ".unscratch-")) or is_project(Path(name)):
        return True
    is_hidden = name[0] == "." and not name.endswith(pictures.READABLE_EXTENSIONS)
    return is_hidden or name in _SYSTEM_FILES
