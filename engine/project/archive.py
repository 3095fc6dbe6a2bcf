"""The zip that holds a project. It is read within limits, and grows by what has changed.

A small project is written beside its target and renamed. A large one has its new members and a
new directory appended, which leaves every earlier byte as it was: if that is cut short, the
directory before it still stands.
"""

import contextlib
import io
import os
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any

from unscratch.errors import InputError
from unscratch.files.paths import native

MANIFEST = "project.json"
Encoder = Callable[[], bytes]
PhotoCopy = Callable[[], AbstractContextManager[tuple[str, IO[bytes]]]]
"""Opens a photo's file, and gives its name as a member."""

COPY_STEM = "original"
# Python's other decompressors cannot be told where to stop.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_COMMENT = b"Unscratch project, complete to here"
_END = len(_COMMENT).to_bytes(2, "little") + _COMMENT  # The last bytes of a zip with that comment.
_PLAIN_END, _PLAIN_END_SIZE = b"PK\x05\x06", 22
_CHUNK = 1 << 22
_ALWAYS_REWRITTEN = 100_000  # Bytes. Appending to less would save nothing.
_LEAST_WASTE = 4_000_000  # Bytes of outdated members that are never worth a rewrite.


class Archive:
    """A project's members. Release 0.1.0 also left them in a folder, as autosaves."""

    def __init__(self, path: Path, zipped: zipfile.ZipFile | None, end: int = 0) -> None:
        self.path, self._zip, self._end = path, zipped, end
        self.inner: dict[str, bytes] = {}
        """Members that were found inside others, or made from an older version's manifest."""

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path) -> Iterator["Archive"]:
        if path.is_dir():
            yield cls(path, None)
            return
        with native(path).open("rb") as file:
            end = _last_end(file)
            with zipfile.ZipFile(_Prefix(file, end)) as zipped:
                yield cls(path, zipped, end)

    @property
    def names(self) -> list[str]:
        if self._zip is None:
            return [entry.name for entry in self.path.iterdir()]
        return [name for name in self._zip.namelist() if "/" not in name and "\\" not in name]

    @property
    def photo_copy(self) -> str | None:
        """The name of its own copy of the photo, if it has one."""
        return next((name for name in self.names if name.split(".")[0] == COPY_STEM), None)

    def open(self, name: str) -> IO[bytes]:
        if name in self.inner:
            return io.BytesIO(self.inner[name])
        if self._zip is None:
            return (self.path / Path(name).name).open("rb")
        if self._zip.getinfo(name).compress_type not in _BOUNDED:
            raise ValueError("it is compressed in an unknown way")
        return self._zip.open(name)

    def sizes(self, name: str) -> tuple[int, int]:
        """A member's bytes as it is stored, and unpacked."""
        if name in self.inner:
            return len(self.inner[name]), len(self.inner[name])
        if self._zip is None:
            size = (self.path / Path(name).name).stat().st_size
            return size, size
        entry = self._zip.getinfo(name)
        return min(entry.compress_size, self._end), entry.file_size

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

    def appended(self, manifest: bytes, members: Mapping[str, Encoder | None]) -> bool:
        """Make these its members by appending, if that is the better way and can be done.

        Those that it already has need no encoder.
        """
        if self._zip is None or self._zip.comment != _COMMENT or self._end < _ALWAYS_REWRITTEN:
            return False
        kept = {each.filename: each for each in self._zip.infolist() if each.filename in members}
        live, status = sum(each.compress_size for each in kept.values()), self.path.stat()
        # A second link to the file is most likely a backup, which must not change with it.
        is_plain = status.st_size == self._end and status.st_nlink == 1 and status.st_mode & 0o222
        if not is_plain or self._end - live > max(live, _LEAST_WASTE):
            return False
        tail = _Tail(self._end)
        with zipfile.ZipFile(tail, "w") as zipped:
            zipped.comment = _COMMENT
            for name, encode in members.items():
                if name not in kept:
                    _add(zipped, name, encode() if encode else self.inner[name])
            _add(zipped, MANIFEST, manifest)
            zipped.filelist[:0] = kept.values()
            directory = tail.tell() - self._end
        try:
            with native(self.path).open("ab") as file:
                if file.tell() != self._end:  # Another computer has just written to it.
                    return False
                # The members must be on the disk before the directory that names them.
                for part in tail.getvalue()[:directory], tail.getvalue()[directory:]:
                    file.write(part)
                    file.flush()
                    os.fsync(file.fileno())
        except OSError:
            with contextlib.suppress(OSError):
                os.truncate(native(self.path), self._end)
            return False
        return True


def write_archive(
    path: Path,
    manifest: bytes,
    members: Mapping[str, Encoder | None],
    earlier: Archive | None,
    photo_copy: PhotoCopy | None,
) -> None:
    """A member's name follows from its content, so one that `earlier` has is not encoded again."""
    with zipfile.ZipFile(path, "w") as zipped:
        zipped.comment = _COMMENT
        _add(zipped, MANIFEST, manifest)
        if photo_copy is not None:
            with photo_copy() as (name, source), zipped.open(name, "w", force_zip64=True) as copy:
                shutil.copyfileobj(source, copy, _CHUNK)
        for name, encode in members.items():
            _add(zipped, name, _content(name, encode, earlier))


def _content(name: str, encode: Encoder | None, earlier: Archive | None) -> bytes:
    try:
        if earlier is not None:
            return earlier.read(name, earlier.sizes(name)[1])
    except Exception:  # It is not there, or has been damaged.
        if encode is None:
            raise
    assert encode is not None
    return encode()


def _add(zipped: zipfile.ZipFile, name: str, content: bytes) -> None:
    is_text = name.endswith(".json")
    zipped.writestr(name, content, zipfile.ZIP_DEFLATED if is_text else zipfile.ZIP_STORED, 1)


def _last_end(file: IO[bytes]) -> int:
    """Where the last complete zip in a file ends. What follows is a save that was cut short."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - len(_END), 0))
    tail = file.read()
    if tail == _END or tail[-_PLAIN_END_SIZE:].startswith(_PLAIN_END):
        return size
    for start in range(size - _CHUNK, -_CHUNK, -_CHUNK):
        file.seek(max(start, 0))
        if (at := file.read(_CHUNK + len(_END)).rfind(_END)) >= 0:
            return max(start, 0) + at + len(_END)
    return size


class _Prefix(io.BufferedIOBase):
    """The first bytes of a file, as if they were all of it."""

    def __init__(self, file: IO[bytes], end: int) -> None:
        self._file, self._end = file, end

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            return self._file.seek(self._end + offset)
        return self._file.seek(offset, whence)

    def read(self, size: int | None = -1) -> bytes:
        left = max(self._end - self.tell(), 0)
        return self._file.read(left if size is None or size < 0 else min(size, left))


class _Tail(io.BytesIO):
    """Bytes that are to follow others, at the places that they will then have."""

    def __init__(self, start: int) -> None:
        super().__init__()
        self._start = start

    def tell(self) -> int:
        return self._start + super().tell()

    def seek(self, offset: Any, whence: int = os.SEEK_SET) -> int:
        return self._start + super().seek(offset - self._start * (whence == os.SEEK_SET), whence)
