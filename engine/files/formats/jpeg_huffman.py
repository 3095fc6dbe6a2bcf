"""JPEG's Huffman coding of DCT coefficients, as in annexes F and G of ITU-T T.81.

A scan's `blocks` has a row for each MCU, with the place of each of its blocks among the
coefficients; `owners` says which of the scan's components each column belongs to.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Indices
from unscratch.compiled import kernel

Bytes = NDArray[np.uint8]
Coefficients = NDArray[np.int16]
"""N×64, in zigzag order."""
Words = NDArray[np.uint32]

PADDING = 512
"""Bytes that must follow a scan's data: the end is only looked for between blocks."""
_SIXTEEN_ZEROS = 0xF0
_LONGEST_CODE = 16


def canonical_codes(table: bytes) -> Words:
    """For each symbol, `code << 8 | length`. A table is 16 counts and then the symbols."""
    codes, code = np.zeros(256, np.uint32), 0
    lengths = np.repeat(np.arange(1, 17), list(table[:16]))
    for symbol, length in zip(table[16:], lengths.tolist(), strict=True):
        codes[symbol] = code >> (16 - length) << 8 | length
        code += 1 << (16 - length)
    return codes


def lookup(table: bytes) -> NDArray[np.uint16]:
    """For each 16 bits, `length << 8 | symbol` of the code that they start with, or zero."""
    lengths = np.repeat(np.arange(1, 17), list(table[:16]))
    entries = np.repeat(lengths << 8 | np.frombuffer(table[16:], np.uint8), 1 << (16 - lengths))
    return np.pad(entries, (0, 65_536 - len(entries))).astype(np.uint16)


def best_table(counts: NDArray[Any]) -> bytes:
    """The shortest codes for symbols that occur so often."""
    weights = {int(symbol): int(counts[symbol]) for symbol in np.flatnonzero(counts)}
    weights[256] = 0  # It takes the code of all ones, which is forbidden.
    while True:
        lengths = dict.fromkeys(weights, 0)
        trees = sorted((weight, [symbol]) for symbol, weight in weights.items())
        while len(trees) > 1:
            first, second = heapq.heappop(trees), heapq.heappop(trees)
            for symbol in first[1] + second[1]:
                lengths[symbol] += 1
            heapq.heappush(trees, (first[0] + second[0], first[1] + second[1]))
        if lengths.pop(256) <= _LONGEST_CODE:
            break
        weights = {symbol: (weight + 1) // 2 for symbol, weight in weights.items()}
    per_length = np.bincount(list(lengths.values()), minlength=17)[1:]
    return bytes([*per_length.tolist(), *sorted(lengths, key=lengths.__getitem__)])


@kernel
def _peek(data: Bytes, at: int, count: int) -> int:
    """Up to 16 bits from bit `at` on."""
    byte = at >> 3
    word = np.int64(data[byte]) << 16 | np.int64(data[byte + 1]) << 8 | np.int64(data[byte + 2])
    return int(word >> (24 - (at & 7) - count) & ((1 << count) - 1))


@kernel
def _signed(data: Bytes, at: int, size: int) -> int:
    value = _peek(data, at, size)
    return value if 2 * value >= 1 << size else value + 1 - (1 << size)


@kernel
def decode_scan(
    data: Bytes,
    starts: NDArray[np.int64],
    interval: int,
    blocks: Indices,
    owners: Indices,
    lookups: NDArray[np.uint16],
    band: tuple[int, int, int, int],
    coefficients: Coefficients,
) -> int:
    """Add a scan to the coefficients, and give the bit at which it ends; -1 if it is damaged.

    `starts` has the byte at which each restart interval starts, and then the end. `lookups` has a
    DC and an AC table for each component. `band` is the standard's Ss, Se, Ah and Al.
    """
    first, last, is_refining, shift = band
    previous = np.zeros(4, np.int64)
    at = end = empty_run = 0
    for mcu in range(len(blocks)):
        if mcu % interval == 0:
            at, end = 8 * starts[mcu // interval], 8 * starts[mcu // interval + 1]
            previous[:], empty_run = 0, 0
        for column in range(len(owners)):
            block, owner = blocks[mcu, column], owners[column]
            if first == 0 and is_refining:
                coefficients[block, 0] |= _peek(data, at, 1) << shift
                at += 1
            elif first == 0:
                entry = int(lookups[owner, 0, _peek(data, at, 16)])
                if entry == 0:
                    return -1
                at, size = at + (entry >> 8), entry & 15
                previous[owner] += _signed(data, at, size)
                coefficients[block, 0] = previous[owner] << shift
                at += size

            place = max(first, 1)
            while place <= last:
                zeros, value = 64, 0
                if empty_run == 0:
                    entry = int(lookups[owner, 1, _peek(data, at, 16)])
                    if entry == 0:
                        return -1
                    at, zeros, size = at + (entry >> 8), entry >> 4 & 15, entry & 15
                    value = _signed(data, at, size) << shift
                    at += size
                    if size == 0 and zeros < 15:
                        empty_run = (1 << zeros) + _peek(data, at, zeros)
                        at, zeros = at + zeros, 64
                if not is_refining:
                    place += zeros
                # In a refinement, each known coefficient that is passed takes one more bit.
                while is_refining and place <= last and (zeros or coefficients[block, place]):
                    known = coefficients[block, place]
                    if known:
                        coefficients[block, place] += np.sign(known) * _peek(data, at, 1) << shift
                        at += 1
                    else:
                        zeros -= 1
                    place += 1
                if value:
                    if place > last:
                        return -1
                    coefficients[block, place] = value
                place += 1
            empty_run = max(empty_run - 1, 0)
            if at > end:
                return -1
    return at


@kernel
def _token(table: int, zeros: int, value: int) -> int:
    """`table << 28 | symbol << 20 | size << 16 | further bits`."""
    size = 0
    while abs(value) >> size:
        size += 1
    bits = (value - (value < 0)) & ((1 << size) - 1)
    return table << 28 | zeros << 24 | size << 20 | size << 16 | bits


@kernel
def _end_token(table: int, run: int) -> int:
    """For so many blocks in a row that have nothing more."""
    size = 0
    while run >> (size + 1):
        size += 1
    return table << 28 | size << 24 | size << 16 | run - (1 << size)


@kernel
def tokenise(
    coefficients: Coefficients,
    blocks: Indices,
    owners: Indices,
    first: int,
    last: int,
    tokens: Words,
    counts: NDArray[np.int64],
) -> int:
    """List and count a scan's symbols. Tables 0 and 1 are the first component's DC and AC."""
    previous = np.zeros(4, np.int64)
    longest_run = 1 if first == 0 else 0x7FFF
    used = empty_run = 0
    for mcu in range(len(blocks)):
        for column in range(len(owners)):
            block, owner = blocks[mcu, column], owners[column]
            table = 2 * min(int(owner), 1)
            if first == 0:
                tokens[used] = _token(table, 0, coefficients[block, 0] - previous[owner])
                previous[owner] = coefficients[block, 0]
                used += 1
            zeros = 0
            for place in range(max(first, 1), last + 1):
                if coefficients[block, place] == 0:
                    zeros += 1
                    continue
                if empty_run:
                    tokens[used] = _end_token(table + 1, empty_run)
                    used, empty_run = used + 1, 0
                for _ in range(zeros >> 4):
                    tokens[used] = (table + 1) << 28 | _SIXTEEN_ZEROS << 20
                    used += 1
                tokens[used] = _token(table + 1, zeros & 15, int(coefficients[block, place]))
                used, zeros = used + 1, 0
            empty_run += zeros > 0
            if empty_run == longest_run or (empty_run and mcu == len(blocks) - 1):
                tokens[used] = _end_token(table + 1, empty_run)
                used, empty_run = used + 1, 0
    for index in range(used):
        counts[tokens[index] >> 20] += 1
    return used


@kernel
def pack(tokens: Words, codes: Words, data: Bytes) -> int:
    """Write the tokens' bits, padded with ones, and give the number of bytes."""
    pending = held = used = 0
    for token in tokens:
        code, size = int(codes[token >> 20]), int(token) >> 16 & 15
        length = (code & 255) + size
        pending = (pending & 255) << length | code >> 8 << size | int(token) & 0xFFFF
        held += length
        while held >= 8:
            held -= 8
            data[used] = pending >> held & 255
            used += 1
    data[used] = (pending << 8 | 255) >> held & 255
    return used + (held > 0)
