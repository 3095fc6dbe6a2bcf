"""The directories of tagged fields that TIFF files and EXIF blocks are made of.

Fields stay as raw bytes in their source's byte order, so that every one of them survives
unchanged, whether or not anything here knows what it means.
"""

import io
import struct
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, Literal, NamedTuple

ByteOrder = Literal["<", ">"]

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
EXIF, GPS, INTEROPERABILITY, MAKER_NOTE = 34665, 34853, 40965, 37500

_SIGNED_RATIONAL = 10
_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 16: 8, 129: 1}
_LETTERS = {BYTE: "B", SHORT: "H", LONG: "I", RATIONAL: "I", LONG8: "Q", 8: "h", 9: "i"}
_CHILDREN = {0: (EXIF, GPS), EXIF: (INTEROPERABILITY,)}
_JPEG_SEGMENT = 65_000
# Bytes by which some cameras' last values run into whatever comes next: 76 for a DiMAGE Z3.
_NOTE_OVERRUN = 128
_POINTERS = (273, 324, 330, 513)  # To strips, tiles, further directories and a thumbnail.


class Field(NamedTuple):
    kind: int
    data: bytes
    offset: int = 0
    """Where the data stood in the source."""
    overrun: bytes = b""
    """What followed a maker note, whose values may lie past its stated end."""


@dataclass
class Directory:
    order: ByteOrder = "<"
    fields: dict[int, Field] = field(default_factory=dict)
    children: dict[int, "Directory"] = field(default_factory=dict)

    def numbers(self, tag: int) -> tuple[int, ...]:
        """A field's integers; a rational gives two."""
        kind, data, *_ = self.fields.get(tag, Field(UNDEFINED, b""))
        if kind not in _LETTERS:
            return ()
        return tuple(each for (each,) in struct.iter_unpack(self.order + _LETTERS[kind], data))

    def reals(self, tag: int) -> tuple[float, ...]:
        """A field's numbers, whether it holds integers or fractions."""
        kind, data, *_ = self.fields.get(tag, Field(UNDEFINED, b""))
        if kind not in (RATIONAL, _SIGNED_RATIONAL):
            return self.numbers(tag)
        pairs = struct.iter_unpack(self.order + ("2I" if kind == RATIONAL else "2i"), data)
        return tuple(above / below if below else 0.0 for above, below in pairs)

    def set_numbers(self, tag: int, kind: int, *values: int) -> None:
        layout = f"{self.order}{len(values)}{_LETTERS[kind]}"
        self.fields[tag] = Field(kind, struct.pack(layout, *values))

    def data(self, tag: int) -> bytes:
        return self.fields[tag].data if tag in self.fields else b""

    def discard(self, tags: Collection[int]) -> None:
        self.fields = {tag: each for tag, each in self.fields.items() if tag not in tags}

    def family(self) -> list["Directory"]:
        """This directory and all that hang from it."""
        return [self, *(each for child in self.children.values() for each in child.family())]


def parse(file: BinaryIO, offset: int | None = None) -> Directory:
    """The first directory, or the one at `offset`. Broken fields are left out.

    Raises ValueError if this is no TIFF structure at all.
    """
    reader = _Reader(file)
    directory = reader.directory(reader.first if offset is None else offset, 0)
    camera = directory.children.get(EXIF, Directory())
    if (note := camera.fields.get(MAKER_NOTE)) and note.offset:
        camera.fields[MAKER_NOTE] = note._replace(overrun=reader.overrun(note))
    return directory


def serialise(pages: Sequence[Directory], big: bool = False) -> bytes:
    """A header and a chain of directories, which must share a byte order."""
    return _Writer(pages, big).result()


class _Reader:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, io.SEEK_END)
        self._allowance = 2 * self._size  # Broken fields may all claim the whole file.
        header = self._read(0, 16)
        if header[:2] not in (b"II", b"MM") or len(header) < 8:
            raise ValueError("no TIFF header")
        self._order: ByteOrder = "<" if header[:2] == b"II" else ">"
        self._word = 8 if self._integer(header[2:4]) == 43 else 4
        self.first = self._integer(header[self._word : 2 * self._word])
        self._starts = {self._size}
        """Where each thing that has been met begins."""
        self._next_page = 0

    def directory(self, offset: int, role: int) -> Directory:
        word, directory = self._word, Directory(self._order)
        count_size, entry_size = (8 if word == 8 else 2), 4 + 2 * word
        count = min(self._integer(self._read(offset, count_size)), 4096)
        table = self._read(offset + count_size, count * entry_size)
        for start in range(0, len(table) - entry_size + 1, entry_size):
            tag, kind = struct.unpack_from(self._order + "HH", table, start)
            count = self._integer(table[start + 4 : start + 4 + word])
            value = table[start + 4 + word : start + entry_size]
            if tag in _CHILDREN.get(role, ()):
                pointer = self._integer(value if kind >= LONG8 else value[:4])
                if pointer and (child := self.directory(pointer, tag)).fields:
                    directory.children[tag] = child
            elif tag not in (EXIF, GPS, INTEROPERABILITY) and (
                found := self._field(kind, count, value)
            ):
                directory.fields[tag] = found
        self._starts.update([offset], (each.offset for each in directory.fields.values()))
        if role == 0:
            self._starts.update(each for tag in _POINTERS for each in directory.numbers(tag))
            self._next_page = self._integer(self._read(offset + count_size + len(table), word))
        return directory

    def overrun(self, note: Field) -> bytes:
        """The first bytes after a note, and any further ones that nothing else lays claim to."""
        if self._next_page:
            self.directory(self._next_page, 0)  # It has the thumbnail.
        end = note.offset + len(note.data)
        unclaimed = min(each for each in self._starts if each >= end) - end
        size = min(max(unclaimed, _NOTE_OVERRUN), _JPEG_SEGMENT)
        return self._read(end, size).ljust(size, b"\0")

    def _field(self, kind: int, count: int, value: bytes) -> Field | None:
        if kind not in _SIZES:
            return None
        size, offset = count * _SIZES[kind], self._integer(value)
        if size <= len(value):
            return Field(kind, value[:size])
        if offset + size > self._size or size > self._allowance:
            return None
        self._allowance -= size
        return Field(kind, self._read(offset, size), offset)

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(min(offset, self._size))
        return self._file.read(size)

    def _integer(self, data: bytes) -> int:
        return int.from_bytes(data, "little" if self._order == "<" else "big")


class _Writer:
    def __init__(self, pages: Sequence[Directory], big: bool) -> None:
        self._order = pages[0].order
        self._word, self._count, self._pointer = (8, "Q", "Q") if big else (4, "H", "I")
        self._buffer = io.BytesIO()
        self._free = 2 * self._word

        # Many cameras' notes point into themselves by absolute offsets, so they must not move.
        note = pages[0].children.get(EXIF, Directory()).fields.get(MAKER_NOTE)
        self._pinned = note if note and self._free <= note.offset < _JPEG_SEGMENT else None

        mark = b"II" if self._order == "<" else b"MM"
        self._put(0, mark + (self._pack("HHH", 43, 8, 0) if big else self._pack("H", 42)))
        link = self._word
        for page in pages:
            start, next_link = self._directory(page)
            self._put(link, self._pack(self._pointer, start))
            link = next_link

    def result(self) -> bytes:
        return self._buffer.getvalue()

    def _directory(self, directory: Directory) -> tuple[int, int]:
        """Where the directory starts, and where its link to the next one is."""
        tags = sorted([*directory.fields, *directory.children])
        table = self._pack(self._count, len(tags))
        start = self._claim(len(table) + len(tags) * (4 + 2 * self._word) + self._word)
        for tag in tags:
            if tag in directory.children:
                offset, _ = self._directory(directory.children[tag])
                entry = Field(LONG8 if self._word == 8 else LONG, self._pack(self._pointer, offset))
            else:
                entry = directory.fields[tag]
            count = len(entry.data) // _SIZES[entry.kind]
            table += self._pack("HH" + self._pointer, tag, entry.kind, count) + self._value(entry)
        self._put(start, table + bytes(self._word))
        return start, start + len(table)

    def _value(self, entry: Field) -> bytes:
        if len(entry.data) <= self._word:
            return entry.data.ljust(self._word, b"\0")
        data = entry.data + entry.overrun
        offset = entry.offset if entry is self._pinned else self._claim(len(data))
        self._put(offset, data)
        return self._pack(self._pointer, offset)

    def _claim(self, size: int) -> int:
        start = self._free
        if note := self._pinned:
            end = note.offset + len(note.data) + len(note.overrun)
            if start < end and start + size > note.offset:
                start = end + end % 2
        self._free = start + size + size % 2
        return start

    def _put(self, offset: int, data: bytes) -> None:
        self._buffer.seek(offset)
        self._buffer.write(data)

    def _pack(self, letters: str, *values: int) -> bytes:
        return struct.pack(self._order + letters, *values)
