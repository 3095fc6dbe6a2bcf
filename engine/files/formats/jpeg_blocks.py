"""A JPEG as its quantised DCT coefficients, which can be edited and written without any loss.

`jpeglib` would do this too, but it has no wheel for Linux on Arm, cannot write a fourth component,
and passes each picture through a temporary file.
"""

import io
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Indices
from unscratch.files.formats import jpeg_huffman as huffman
from unscratch.files.formats.jpeg_segments import (
    BASELINE,
    END,
    EXTENDED,
    PROGRESSIVE,
    START_OF_SCAN,
    Header,
    Segment,
    later_segments,
)
from unscratch.files.samples import flips, is_sideways, upright_view

_HUFFMAN_TABLES, _QUANTISATION_TABLES, _RESTART_INTERVAL = 0xC4, 0xDB, 0xDD
_MOST_BLOCKS_IN_AN_MCU = 10
_PROGRESSION = ((1, 5), (6, 63))

ZIGZAG = np.array(
    sorted(range(64), key=lambda at: (step := at // 8 + at % 8, at // 8 if step % 2 else at % 8))
)
"""For each coefficient as it is stored, its place in an 8×8 block."""


class Irregular(Exception):
    """The stream is damaged, or is coded in a way that is not followed here."""


class Component(NamedTuple):
    name: int
    across: int
    down: int
    """Its blocks in an MCU."""
    table: int


@dataclass(frozen=True, eq=False)
class Blocks:
    height: int
    width: int
    components: tuple[Component, ...]
    tables: dict[int, NDArray[np.uint16]]
    """Quantisation steps, in zigzag order."""
    is_progressive: bool
    coefficients: huffman.Coefficients

    @property
    def mcu(self) -> tuple[int, int]:
        """Its height and width in pixels."""
        _, across, down, _ = zip(*self.components, strict=True)
        return 8 * max(down), 8 * max(across)

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns of MCUs."""
        return -(-self.height // self.mcu[0]), -(-self.width // self.mcu[1])

    def places(self, component: Component) -> Indices:
        """Where each of a component's blocks is among the coefficients, by row and column."""
        rows, columns = self.grid
        before = self.components[: self.components.index(component)]
        start = rows * columns * _blocks_in_mcu(before)
        shape = rows * component.down, columns * component.across
        return np.arange(start, start + shape[0] * shape[1], dtype=np.int32).reshape(shape)

    def scan_order(self, components: Sequence[Component]) -> tuple[Indices, Indices]:
        """The `blocks` and `owners` of a scan."""
        if len(components) == 1:  # It leaves out the blocks that only fill up an MCU.
            (only,) = components
            rows = -(-self.height * only.down // self.mcu[0])
            columns = -(-self.width * only.across // self.mcu[1])
            return self.places(only)[:rows, :columns].reshape(-1, 1).copy(), np.zeros(1, np.int32)
        rows, columns = self.grid
        parts = [
            self.places(each).reshape(rows, each.down, columns, -1).swapaxes(1, 2)
            for each in components
        ]
        blocks = np.hstack([part.reshape(rows * columns, -1) for part in parts])
        owners = np.repeat(range(len(parts)), [part[0, 0].size for part in parts])
        return np.ascontiguousarray(blocks), owners.astype(np.int32)


def parse(stream: bytes) -> Blocks:
    with _as_irregular():
        *_, (blocks, _, _) = _scans(stream)
        if not all(blocks.tables[each.table].all() for each in blocks.components):
            raise Irregular
        return blocks


def end_of_picture(stream: bytes) -> int | None:
    """The byte after the last block, if every bit of every coefficient is there."""
    complete: set[tuple[int, int]] = set()
    with suppress(Irregular), _as_irregular():
        for blocks, header, end in _scans(stream):
            first, last, bits = _band(blocks, header)
            if bits & 15 == 0:
                complete.update(product(header[1:-3:2], range(first, last + 1)))
            if len(complete) == 64 * len(blocks.components):
                return end
    return None


@contextmanager
def _as_irregular() -> Iterator[None]:
    try:
        yield
    except (LookupError, ValueError, ZeroDivisionError, struct.error) as error:
        raise Irregular from error


def _scans(stream: bytes) -> Iterator[tuple[Blocks, bytes, int]]:
    """After each scan: the blocks so far, the scan's header, and the byte at which it ends."""
    header = Header(file := io.BytesIO(stream))
    blocks, interval = _blank(header.frame()), 0
    codes: dict[int, bytes] = {}
    start = file.tell() - len(bytes(header.pop()))
    segments = [(each, slice(0)) for each in header] + list(later_segments(stream, start))
    for (marker, body), data in segments:
        if marker == _RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif marker == START_OF_SCAN:
            yield blocks, body, data.start + _add_scan(blocks, body, stream[data], interval, codes)
        while marker == _HUFFMAN_TABLES and body:
            end = 17 + sum(body[1:17])
            codes[body[0]], body = body[1:end], body[end:]
        while marker == _QUANTISATION_TABLES and body:
            steps = np.frombuffer(body, ">u2" if body[0] >> 4 else "u1", 64, offset=1)
            blocks.tables[body[0] & 15], body = steps.astype(np.uint16), body[1 + steps.nbytes :]


def _blank(frame: Segment) -> Blocks:
    bits, height, width = struct.unpack_from(">BHH", frame.body)
    components = tuple(
        Component(name, sampling >> 4, sampling & 15, table)
        for name, sampling, table in struct.iter_unpack("3B", frame.body[6:])
    )
    if len(components) == 1:  # Alone, its sampling means nothing.
        components = (components[0]._replace(across=1, down=1),)
    is_huffman = frame.marker in (BASELINE, EXTENDED, PROGRESSIVE)
    if bits != 8 or not is_huffman or len({each.name for each in components}) < len(components):
        raise Irregular
    empty = np.zeros((0, 64), np.int16)
    blocks = Blocks(height, width, components, {}, frame.marker == PROGRESSIVE, empty)
    count = blocks.grid[0] * blocks.grid[1] * _blocks_in_mcu(components)
    return replace(blocks, coefficients=np.zeros((count, 64), np.int16))


def _band(blocks: Blocks, header: bytes) -> bytes:
    """A scan's first and last coefficient, and which of their bits it holds."""
    return header[-3:] if blocks.is_progressive else bytes([0, 63, 0])


def _add_scan(
    blocks: Blocks, header: bytes, data: bytes, interval: int, codes: dict[int, bytes]
) -> int:
    """Gives how many bytes of `data` the scan took."""
    by_name = {each.name: each for each in blocks.components}
    order, owners = blocks.scan_order([by_name[name] for name in header[1:-3:2]])
    first, last, bits = _band(blocks, header)
    lookups = np.array(
        [
            [huffman.lookup(codes.get(each, bytes(16))) for each in (both >> 4, 16 + both % 16)]
            for both in header[2:-3:2]
        ]
    )
    interval = interval or len(order)
    stuffed = re.split(rb"\xff[\xd0-\xd7]", data)
    pieces = [each.replace(b"\xff\0", b"\xff") for each in stuffed]
    if last > 63 or len(lookups) > 4 or len(pieces) * interval < len(order):
        raise Irregular
    starts = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
    padded = np.frombuffer(b"".join([*pieces, bytes(huffman.PADDING)]), np.uint8)
    band = first, last, bits >> 4, bits & 15
    end = huffman.decode_scan(
        padded, starts, interval, order, owners, lookups, band, blocks.coefficients
    )
    if end < 0:
        raise Irregular
    restarts = (len(order) - 1) // interval
    used = pieces[restarts][: -(-end // 8) - starts[restarts]]
    return sum(len(each) + 2 for each in stuffed[:restarts]) + len(used) + used.count(0xFF)


def serialise(blocks: Blocks) -> bytes:
    """All that follows the metadata."""
    segments, is_wide = [], False
    for number, steps in sorted(blocks.tables.items()):
        wide = int(steps.max() > 255)
        body = bytes([wide << 4 | number]) + steps.astype(">u2" if wide else "u1").tobytes()
        segments.append(Segment(_QUANTISATION_TABLES, body))
        is_wide |= bool(wide)
    frame = struct.pack(">BHHB", 8, blocks.height, blocks.width, len(blocks.components))
    for name, across, down, table in blocks.components:
        frame += bytes([name, across << 4 | down, table])
    kind = PROGRESSIVE if blocks.is_progressive else EXTENDED if is_wide else BASELINE
    segments.append(Segment(kind, frame))

    singly: list[Sequence[Component]] = [[each] for each in blocks.components]
    fits = _blocks_in_mcu(blocks.components) <= _MOST_BLOCKS_IN_AN_MCU
    last = 0 if blocks.is_progressive else 63
    scans = [(group, 0, last) for group in ([blocks.components] if fits else singly)]
    if blocks.is_progressive:
        scans += [(group, *band) for band in _PROGRESSION for group in singly]
    # A block has at most its nonzero coefficients, a DC of zero, three long runs and an end.
    room = np.count_nonzero(blocks.coefficients) + 5 * len(blocks.coefficients)
    tokens = np.empty(room, np.uint32)
    pieces = (piece for scan in scans for piece in _scan(blocks, *scan, tokens))
    return b"".join([*map(bytes, segments), *pieces, bytes([0xFF, END])])


def _scan(
    blocks: Blocks, components: Sequence[Component], first: int, last: int, tokens: huffman.Words
) -> Iterator[bytes]:
    counts, codes = np.zeros((4, 256), np.int64), np.zeros((4, 256), np.uint32)
    order, owners = blocks.scan_order(components)
    used = huffman.tokenise(blocks.coefficients, order, owners, first, last, tokens, counts.ravel())
    for number in np.flatnonzero(counts.any(axis=1)).tolist():
        table = huffman.best_table(counts[number])
        codes[number] = huffman.canonical_codes(table)
        yield bytes(Segment(_HUFFMAN_TABLES, bytes([number % 2 << 4 | number // 2]) + table))
    header = [len(components)]
    for place, each in enumerate(components):
        header += [each.name, 0x11 if place else 0]
    yield bytes(Segment(START_OF_SCAN, bytes([*header, first, last, 0])))
    data = np.empty(4 * used + 1, np.uint8)
    size = huffman.pack(tokens[:used], codes.ravel(), data)
    yield data[:size].tobytes().replace(b"\xff", b"\xff\0")


def can_turn(blocks: Blocks, orientation: int) -> bool:
    """An edge of partial MCUs cannot move to the top or the left."""
    is_partial = blocks.height % blocks.mcu[0], blocks.width % blocks.mcu[1]
    sides = is_partial[::-1] if is_sideways(orientation) else is_partial
    return not any(side and flip for side, flip in zip(sides, flips(orientation), strict=True))


def turned(blocks: Blocks, orientation: int) -> Blocks:
    """Upright. Mirroring a block negates its odd frequencies, and transposing transposes it."""
    source, upright = np.arange(64), blocks
    if is_sideways(orientation):
        source = np.argsort(ZIGZAG)[ZIGZAG % 8 * 8 + ZIGZAG // 8]
        upright = replace(
            blocks,
            height=blocks.width,
            width=blocks.height,
            components=tuple(
                each._replace(across=each.down, down=each.across) for each in blocks.components
            ),
            tables={number: steps[source] for number, steps in blocks.tables.items()},
        )
    down, across = flips(orientation)
    signs = ((-1) ** (down * (ZIGZAG // 8) + across * (ZIGZAG % 8))).astype(np.int16)
    places = [upright_view(blocks.places(each), orientation).ravel() for each in blocks.components]
    coefficients = blocks.coefficients.take(np.concatenate(places), axis=0).take(source, axis=1)
    return replace(upright, coefficients=coefficients * signs)


def _blocks_in_mcu(components: Sequence[Component]) -> int:
    return sum(each.across * each.down for each in components)
