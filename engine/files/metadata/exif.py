"""Reading and editing EXIF without disturbing the fields that are left alone."""

import io
import re
from fractions import Fraction

from unscratch.files.metadata import directories
from unscratch.files.metadata.directories import EXIF, LONG, MAKER_NOTE, RATIONAL, SHORT, Directory
from unscratch.files.metadata.move import Move

PREFIX = b"Exif\0\0"

DESCRIPTION, ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 270, 274, 282, 283, 296
XMP, IPTC, PHOTOSHOP, ICC_PROFILE, LAYERS = 700, 33723, 34377, 34675, 37724

# How the source's samples were laid out, and pointers to them or to thumbnails.
_LAYOUT = {*range(254, 267), 273, *range(277, 282), 284, *range(288, 294), 297, 317, 320}
_LAYOUT |= {*range(322, 335), *range(336, 342), 347, 400, *range(512, 522), 530, 32997, 32998}
_WINDOWS_THUMBNAIL = {*range(0x5012, 0x503C)}
_HELD_APART = {XMP, IPTC, PHOTOSHOP, ICC_PROFILE, LAYERS}

_SIZES = ((40962, 40963), (4097, 4098))
_SENSOR_RESOLUTION = (41486, 41487)
_PAIRS = ((X_RESOLUTION, Y_RESOLUTION), *_SIZES, _SENSOR_RESOLUTION)
_SUBJECT_AREA, _SUBJECT_LOCATION = 37396, 41492
_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc4\xdb\xe0\xe1]")


def parse(block: bytes | None) -> Directory:
    """The main directory of an EXIF block; empty if there is none to be found."""
    try:
        return directories.parse(io.BytesIO((block or b"").removeprefix(PREFIX)))
    except ValueError:
        return Directory()


def serialise(directory: Directory) -> bytes | None:
    return directories.serialise([directory]) if directory.fields or directory.children else None


def orientation(directory: Directory) -> int:
    value, *_ = directory.numbers(ORIENTATION) or (1,)
    return value if 1 <= value <= 8 else 1


def resolution(directory: Directory) -> tuple[float, float] | None:
    """Pixels per inch, across and down."""
    unit, *_ = directory.numbers(RESOLUTION_UNIT) or (2,)
    parts = (*directory.numbers(X_RESOLUTION), *directory.numbers(Y_RESOLUTION))
    if unit not in (2, 3) or len(parts) != 4 or min(parts) <= 0:
        return None
    per_inch = 2.54 if unit == 3 else 1.0
    return parts[0] / parts[1] * per_inch, parts[2] / parts[3] * per_inch


def set_resolution(directory: Directory, per_inch: tuple[float, float] | None) -> None:
    if per_inch is None or per_inch == resolution(directory):
        return
    for tag, value in zip((X_RESOLUTION, Y_RESOLUTION), per_inch, strict=True):
        _set_fraction(directory, tag, value)
    directory.set_numbers(RESOLUTION_UNIT, SHORT, 2)


def _set_fraction(directory: Directory, tag: int, value: float) -> None:
    ratio = Fraction(min(max(value, 0), 400_000)).limit_denominator(10_000)
    directory.set_numbers(tag, RATIONAL, ratio.numerator, ratio.denominator)


def make_portable(directory: Directory) -> None:
    """Leave what stays true of the picture once it is repaired and in another file."""
    directory.discard(_LAYOUT | _WINDOWS_THUMBNAIL | _HELD_APART)
    if ORIENTATION in directory.fields:
        directory.set_numbers(ORIENTATION, SHORT, 1)
    camera = directory.children.get(EXIF, Directory())
    if note := camera.fields.get(MAKER_NOTE):
        blanked, end = _without_previews(note.data + note.overrun), len(note.data)
        overrun = _JPEG_START.split(blanked[end:])[0]  # The thumbnail may have come next.
        camera.fields[MAKER_NOTE] = note._replace(
            data=blanked[:end], overrun=overrun.ljust(len(note.overrun), b"\0")
        )


def follow(directory: Directory, move: Move) -> None:
    for each in directory.family():
        for across, down in _PAIRS if move.is_sideways else ():
            if across in each.fields and down in each.fields:
                each.fields[across], each.fields[down] = each.fields[down], each.fields[across]
        for tags in _SIZES if move.changes_size else ():
            for tag, side in zip(tags, move.after, strict=True):
                if tag in each.fields:
                    each.set_numbers(tag, LONG, side)
        for tag in (_SUBJECT_AREA, _SUBJECT_LOCATION):
            if 2 <= len(area := each.numbers(tag)) <= 4:
                if values := move.subject(area):
                    each.set_numbers(tag, SHORT, *values)
                else:
                    each.discard([tag])


def scale_resolution(directory: Directory, factor: float) -> None:
    # Without a unit, the two numbers only give the shape of a pixel.
    stated = (X_RESOLUTION, Y_RESOLUTION) if resolution(directory) else ()
    for each in directory.family():
        for tag in (*stated, *_SENSOR_RESOLUTION):
            for value in each.reals(tag)[:1]:
                _set_fraction(each, tag, value * factor)


def _without_previews(note: bytes) -> bytes:
    blanked, end = bytearray(note), 0
    while found := _JPEG_START.search(note, end):
        scan = note.find(b"\xff\xda", found.end())
        if scan < 0 or (end := note.find(b"\xff\xd9", scan) + 2) < scan:
            break
        blanked[found.start() : end] = bytes(end - found.start())
    return bytes(blanked)


def shrunk(block: bytes, limit: int) -> bytes:
    """The block without as many of its largest fields as it takes to fit."""
    directory = parse(block)
    places = [(each, tag) for each in directory.family() for tag in each.fields]
    places.sort(key=lambda place: len(place[0].data(place[1])))
    while (excess := len(block) - limit) > 0:
        while excess > 0 and places:
            owner, tag = places.pop()
            excess -= 12 + len(owner.fields.pop(tag).data)
        block = directories.serialise([directory])
    return block
