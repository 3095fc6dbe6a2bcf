"""Where a photo came from, and how it is known again."""

import hashlib
import stat
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

_SETTLED_SECONDS = 3  # A disk's clock may be too coarse to show a change in a younger file.
_QUICKLY_HASHED = 1_000_000  # Bytes, which take about as long to hash as a project does to list.


@dataclass(frozen=True)
class FileState:
    """A file as it was at one moment. Projects before version 3 give only the checksum."""

    sha256: str | None
    size: int | None = None
    modified: int | None = None
    """In nanoseconds."""

    @classmethod
    def of(cls, path: Path, hashed: bool = True) -> "FileState | None":
        """None for anything but an ordinary file."""
        try:
            status = path.stat()
        except (OSError, ValueError):
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        return cls(checksum(path) if hashed else None, status.st_size, status.st_mtime_ns)

    def is_at(self, path: Path | None) -> bool:
        """Whether the file there holds these very bytes. Ask this before replacing it."""
        if path is None or (now := FileState.of(path, hashed=False)) is None:
            return False
        if self.sha256 is None:
            return self == now
        return self.size in (None, now.size) and checksum(path) == self.sha256

    def seems_at(self, path: Path | None, hurried: bool = False) -> bool:
        """As `is_at`, but trusting the size and time. In a hurry, a large file is never hashed."""
        if path is None or (now := FileState.of(path, hashed=False)) is None:
            return False
        if (self.size, self.modified) == (now.size, now.modified):
            return True
        if hurried and (self.size is None or (now.size or 0) > _QUICKLY_HASHED):
            return self.size in (None, now.size)
        return self.is_at(path)


@dataclass(frozen=True)
class Identity:
    """A photo's pixels, whatever its file is called or says about them."""

    shape: tuple[int, ...]
    dtype: str
    digest: str | None
    """None in version 1."""
    orientation: int | None = None
    """The EXIF orientation by which they were made upright. None before version 3."""


@dataclass(frozen=True)
class Origin:
    name: str
    """The photo's file name, as the window shows it."""
    path: Path | None = None
    state: FileState | None = None
    """Of that file, when it was last read."""
    identity: Identity | None = None
    """None until it is first needed, since it takes a pass over the pixels."""
    turn: int = 1
    """The EXIF orientation that leads from the pixels, as the work knows them, to the file's."""
    container: Path | None = None
    """A project that may hold a copy of the file."""

    def is_intact(self) -> bool:
        """Whether the file is still there, and the same."""
        return self.state is not None and self.state.is_at(self.path)


def checksum(path: Path | None) -> str | None:
    """None for anything but an ordinary file that can be read."""
    try:
        if path is None or not stat.S_ISREG((status := path.stat()).st_mode):
            return None
        if time.time() - max(status.st_mtime, status.st_ctime) < _SETTLED_SECONDS:
            return _sha256.__wrapped__(path, ())
        return _sha256(
            path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        )
    except (OSError, ValueError):
        return None


@lru_cache(256)
def _sha256(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
