"""Reads the members of a project, zipped or in a folder, and never more than is allowed."""

import contextlib
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from unscratch.errors import InputError

ORIGINAL = "original"
# Python's other decompressors cannot be told where to stop.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


class Store:
    def __init__(self, path: Path, archive: zipfile.ZipFile | None) -> None:
        self.path, self.archive = path, archive

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path) -> Iterator["Store"]:
        if path.is_dir():
            yield cls(path, None)
        else:
            with zipfile.ZipFile(path) as archive:
                yield cls(path, archive)

    @property
    def original(self) -> str | None:
        """The name of its own copy of the photo, if it has one."""
        if self.archive is None:
            names = [entry.name for entry in self.path.iterdir()]
        else:
            names = self.archive.namelist()
        plain = (name for name in names if "/" not in name and "\\" not in name)
        return next((name for name in plain if Path(name).stem == ORIGINAL), None)

    def open(self, name: str) -> IO[bytes]:
        if self.archive is None:
            return (self.path / Path(name).name).open("rb")
        if self.archive.getinfo(name).compress_type not in _BOUNDED:
            raise ValueError("it is compressed in an unknown way")
        return self.archive.open(name)

    def sizes(self, name: str) -> tuple[int, int]:
        """A member's bytes as it is stored, and unpacked."""
        if self.archive is None:
            size = (self.path / Path(name).name).stat().st_size
            return size, size
        entry = self.archive.getinfo(name)
        return min(entry.compress_size, self.path.stat().st_size), entry.file_size

    def read(self, name: str, limit: int) -> bytes:
        _, size = self.sizes(name)
        self.check(size, limit)
        with self.open(name) as file:
            return file.read(size + 1)  # Without a size, zipfile inflates all that there is.

    def check(self, size: int, limit: int) -> None:
        if size > limit:
            raise InputError(
                f"'{self.path}' is damaged: it unpacks to {size / 1e6:,.1f} MB where the limit "
                f"for its photo is {limit / 1e6:,.1f} MB."
            )
