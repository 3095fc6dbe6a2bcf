"""Where a photo came from."""

import hashlib
import stat
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

_SETTLED_SECONDS = 3  # A disk's clock may be too coarse to show a change in a younger file.


@dataclass(frozen=True)
class Origin:
    name: str
    """The photo's file name, as the window shows it."""
    path: Path | None = None
    sha256: str | None = None
    """Of the file as it was when first opened."""
    container: Path | None = None
    """A project that may hold a copy of that file."""

    @classmethod
    def of(cls, path: Path) -> "Origin":
        return cls(path.name, path.absolute(), checksum(path))

    def is_intact(self) -> bool:
        """Whether the file is still there, and the same."""
        return self.sha256 is not None and checksum(self.path) == self.sha256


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
