"""How projects, and the pictures that are kept beside them, are named."""

import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path

PROJECT_EXTENSION = ".unscratch"
ORIGINAL, CHANGED, EARLIER, UNREADABLE = "original", "changed", "earlier", "unreadable"
"""The words that tell a kept file from the one whose name it had."""

# Release 0.2.0 set projects aside as .old, .old1 and so on.
_PROJECT = re.compile(r"(.+)\.unscratch(\.old[0-9]*)?", re.IGNORECASE | re.DOTALL)
_LABEL = re.compile(r"(.*) \(([a-z]+)(?: [0-9]+)?\)", re.DOTALL)


def is_project(path: Path) -> bool:
    return _PROJECT.fullmatch(path.name) is not None


def title_of(project: Path) -> str:
    """A project's name without its extension, such as "gran.jpg" or "gran.jpg (old)"."""
    match = _PROJECT.fullmatch(project.name)
    return project.name if match is None else match[1] + (f" ({match[2][1:]})" if match[2] else "")


def sidecar_of(photo: Path) -> Path:
    return photo.with_name(photo.name + PROJECT_EXTENSION)


def photo_named_by(project: Path) -> Path | None:
    """The photo that a project would be the sidecar of, if it is named after a picture."""
    from unscratch.files.pictures import READABLE_EXTENSIONS  # They load slowly.

    is_named = project.name.lower().endswith(PROJECT_EXTENSION)
    photo = project.with_name(project.name[: -len(PROJECT_EXTENSION)] or "_")
    return photo if is_named and photo.suffix.lower() in READABLE_EXTENSIONS else None


def is_set_aside(project: Path) -> bool:
    match = _PROJECT.fullmatch(project.name)
    return match is not None and bool(match[2] or unlabelled(project, EARLIER))


def labelled(path: Path, label: str) -> Path:
    """A name that is free, such as "gran (original).jpg" or "gran (original 2).jpg"."""
    labels = itertools.chain([label], (f"{label} {number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem} ({each}){path.suffix}") for each in labels)
    return next(name for name in names if not os.path.lexists(name))


def unlabelled(path: Path, *labels: str) -> Path | None:
    """The name that a kept file had, if it bears one of these labels."""
    match = _LABEL.fullmatch(path.stem)
    if match is None or not match[1] or match[2] not in labels:
        return None
    return path.with_name(match[1] + path.suffix)


def projects_without_photo(folder: Path, or_of: Sequence[Path] = ()) -> list[Path]:
    """The projects in a folder that are named after no file there, or after one of these."""
    try:
        names = os.listdir(folder)  # noqa: PTH208 (a Path for each name is slow)
    except (OSError, ValueError):
        return []
    projects = {name for name in names if PROJECT_EXTENSION in name.lower()}
    others = set(names) - projects - {path.name for path in or_of}
    taken = others | {name.rpartition(".")[0] for name in others}
    taken -= {path.stem for path in or_of}
    free = (name for name in projects if name.removesuffix(PROJECT_EXTENSION) not in taken)
    return [folder / name for name in sorted(free) if name[0] != "." and _PROJECT.fullmatch(name)]
