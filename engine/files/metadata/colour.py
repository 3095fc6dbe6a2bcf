"""Colour spaces that a file states by numbers rather than by an ICC profile."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np

from unscratch.arrays import Numbers, Pixels
from unscratch.files.metadata import exif
from unscratch.files.metadata.directories import EXIF, INTEROPERABILITY, Directory

_D50 = np.array([0.9642, 1.0, 0.8249])
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
# The x and y of white, red, green and blue, by their numbers in ITU-T H.273.
_SRGB = (0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_PRIMARIES = {
    1: ("Linear sRGB", _SRGB),
    9: ("BT.2020", (0.3127, 0.3290, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046)),
    12: ("Display P3", (0.3127, 0.3290, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060)),
}
_NEARLY_SRGB_PRIMARIES = (0, 1, 2, 5, 6, 7)
_NEARLY_SRGB_CURVES, _LINEAR = (0, 1, 2, 4, 6, 13, 14, 15), 8
_LEVELS = np.linspace(0, 1, 1024)
# From the Adobe RGB (1998) specification, which DCF's optional colour space follows.
_ADOBE_RGB, _ADOBE_GAMMA = (0.3127, 0.3290, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256
_TRANSFER_FUNCTION, _WHITE_POINT, _CHROMATICITIES = 301, 318, 319
_COLOUR_SPACE, _GAMMA, _INTEROPERABILITY_INDEX = 40961, 42240, 1
_EXIF_SRGB, _EXIF_ADOBE_RGB = 1, 2  # The second is in no standard, but some cameras write it.
_PNG_UNIT = 100_000


def srgb_decoded(levels: Pixels) -> Pixels:
    """The linear light of floats with sRGB's curve, continued below 0 and above 1."""
    size = np.abs(levels)
    light = np.where(size > 0.04045, ((size + 0.055) / 1.055) ** 2.4, size / 12.92)
    return np.asarray(np.copysign(light, levels))


def srgb_encoded(light: Pixels) -> Pixels:
    """The inverse of `srgb_decoded`."""
    size = np.abs(light)
    levels = np.where(size > 0.04045 / 12.92, 1.055 * size ** (1 / 2.4) - 0.055, size * 12.92)
    return np.asarray(np.copysign(levels, light))


def stated_profile(
    icc_profile: bytes | None,
    png_chunks: Mapping[bytes, bytes],
    exif_block: bytes | None,
    is_grey: bool,
) -> bytes | None:
    """A profile for the colour space that a file states in any way, in PNG's order of precedence.

    None if it states none, or sRGB by numbers.
    """
    if len(points := png_chunks.get(b"cICP", b"")) == 4:
        made, unusable = coded(points[0], points[1], is_grey)
        if not unusable:
            return made
    if icc_profile or b"sRGB" in png_chunks:
        return icc_profile
    if b"gAMA" in png_chunks or b"cHRM" in png_chunks:
        encoding = int.from_bytes(png_chunks.get(b"gAMA", b"")[:4]) / _PNG_UNIT
        stated = png_chunks.get(b"cHRM", b"")
        xy = np.frombuffer(stated, ">u4") / _PNG_UNIT if len(stated) == 32 else _SRGB
        return _from_numbers(1 / encoding if encoding else None, tuple(xy), is_grey)
    return _from_exif(exif.parse(exif_block), is_grey) if exif_block else None


def is_unusual(png_chunks: Mapping[bytes, bytes]) -> bool:
    """Whether a PNG states colours, such as HDR's, for which no profile can be made."""
    points = png_chunks.get(b"cICP", b"")
    return len(points) == 4 and bool(coded(points[0], points[1])[1])


def without_colour_space(exif_block: bytes | None) -> bytes | None:
    """EXIF for pixels that have been converted."""
    directory = exif.parse(exif_block)
    directory.discard([_TRANSFER_FUNCTION, _WHITE_POINT, _CHROMATICITIES])
    if camera := directory.children.get(EXIF):
        camera.discard([_COLOUR_SPACE, _GAMMA])
        camera.children.pop(INTEROPERABILITY, None)
    return exif.serialise(directory)


def _from_exif(directory: Directory, is_grey: bool) -> bytes | None:
    camera = directory.children.get(EXIF, Directory())
    space = camera.numbers(_COLOUR_SPACE)
    if space == (_EXIF_SRGB,):
        return None
    index = camera.children.get(INTEROPERABILITY, Directory()).data(_INTEROPERABILITY_INDEX)
    if index.startswith(b"R03") or space == (_EXIF_ADOBE_RGB,):
        return _from_numbers(_ADOBE_GAMMA, _ADOBE_RGB, is_grey, "Compatible with Adobe RGB")
    gamma, *_ = camera.reals(_GAMMA) or (None,)
    # TIFF's table gives the light for each sample: once, or for each channel in turn.
    table = directory.numbers(_TRANSFER_FUNCTION)
    table = table[: len(table) // 3] if len(table) % 3 == 0 else table
    if gamma is None and len(table) > 2 and 0 < table[len(table) // 2] < table[-1]:
        middle = len(table) // 2
        gamma = float(np.log(table[middle] / table[-1]) / np.log(middle / (len(table) - 1)))
    white, primaries = directory.reals(_WHITE_POINT), directory.reals(_CHROMATICITIES)
    white = white if len(white) == 2 else _SRGB[:2]
    return _from_numbers(gamma, (*white, *primaries) if len(primaries) == 6 else _SRGB, is_grey)


def _from_numbers(
    gamma: float | None, points: Sequence[float], is_grey: bool, name: str = "As the file stated"
) -> bytes | None:
    """Impossible numbers are ignored. Programs state a gamma near 2.2 when they mean sRGB."""
    gamma = gamma if gamma and 0.1 <= gamma <= 10 else None
    if is_grey or not _is_gamut(points) or np.allclose(points, _SRGB, atol=0.005):
        points = _SRGB
        if gamma is None or abs(1 / gamma - 0.45) <= 0.01:
            return None
    curve = srgb_decoded(_LEVELS) if gamma is None else gamma
    return profile(name, [curve], None) if is_grey else profile(name, [curve] * 3, to_xyz(points))


def _is_gamut(points: Sequence[float]) -> bool:
    """Whether white lies well inside the triangle of the primaries."""
    xy = np.reshape(points, (4, 2))
    corners = np.vstack([xy[1:].T, np.ones(3)])
    if np.abs(xy).max() > 2 or min(xy[0]) < 0.1 or abs(np.linalg.det(corners)) < 1e-3:
        return False
    return bool(np.linalg.solve(corners, [*xy[0], 1]).min() > 0.01)


def coded(
    primaries: int, transfer: int, is_grey: bool = False
) -> tuple[bytes | None, tuple[str, ...]]:
    """A profile for H.273's code points other than sRGB's, or else a note that there is none."""
    primaries = 1 if primaries in _NEARLY_SRGB_PRIMARIES else primaries
    if primaries not in _PRIMARIES or transfer not in (*_NEARLY_SRGB_CURVES, _LINEAR):
        return None, ("The file's HDR or other unusual colour settings are left out.",)
    if primaries == 1 and transfer != _LINEAR:
        return None, ()
    name, points = _PRIMARIES[primaries]
    curves = [None if transfer == _LINEAR else srgb_decoded(_LEVELS)]
    if is_grey:
        return profile("Grey", curves, None), ()
    return profile(name, curves * 3, to_xyz(points)), ()


def to_xyz(points: Sequence[float] = _SRGB) -> Numbers:
    """The matrix for linear RGB whose white and primaries have these x and y."""
    x, y = np.reshape(points, (4, 2)).T
    white, *primaries = np.stack([x, y, 1 - x - y], axis=1)
    matrix = np.transpose(primaries)
    return np.asarray(matrix * np.linalg.solve(matrix, white / white[1]))


def linear_profile(matrix: Numbers | None, gains: Numbers) -> bytes:
    """For linear samples that are to be multiplied by `gains`: one for grey, or three."""
    curves = [None if abs(gain - 1) < 1e-3 else np.minimum(gain * _LEVELS, 1) for gain in gains]
    return profile("Linear scan", curves, matrix)


def profile(name: str, curves: Sequence[Numbers | float | None], matrix: Numbers | None) -> bytes:
    """An ICC profile of version 2: grey, or RGB with a matrix to XYZ.

    A curve is a table, an exponent, or None if it is straight.
    """

    def fixed(values: Numbers) -> bytes:
        return bytes(np.rint(values * 65_536).astype(">i4").tobytes())

    text = name.encode() + b"\0"
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", len(text)) + text + bytes(78),
        b"cprt": b"text" + bytes(4) + b"No copyright\0",
        b"wtpt": b"XYZ " + bytes(4) + fixed(_D50),
    }
    for letter, curve in zip("k" if matrix is None else "rgb", curves, strict=True):
        entries = (
            [256 * curve] if isinstance(curve, float) else [] if curve is None else 65_535 * curve
        )
        table = np.rint(entries).astype(">u2")
        tags[f"{letter}TRC".encode()] = b"curv" + struct.pack(">4xI", len(table)) + table.tobytes()
    if matrix is not None:
        scale = (_BRADFORD @ _D50) / (_BRADFORD @ matrix.sum(axis=1))
        adapted = np.linalg.inv(_BRADFORD) @ np.diag(scale) @ _BRADFORD @ matrix
        for letter, column in zip("rgb", adapted.T, strict=True):
            tags[f"{letter}XYZ".encode()] = b"XYZ " + bytes(4) + fixed(column)

    index, data, start = len(tags).to_bytes(4), b"", 132 + 12 * len(tags)
    for tag, body in tags.items():
        index += tag + struct.pack(">II", start + len(data), len(body))
        data += body + bytes(-len(body) % 4)
    space = b"GRAY" if matrix is None else b"RGB "
    header = struct.pack(">I4xI4s4s4s", start + len(data), 0x0210_0000, b"mntr", space, b"XYZ ")
    header += struct.pack(">3H6x4s28x", 2000, 1, 1, b"acsp") + fixed(_D50)
    return header.ljust(128, b"\0") + index + data
