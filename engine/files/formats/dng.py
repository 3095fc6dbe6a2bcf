"""Linear DNG, as scanner programs write it: its levels, and its colours as an ICC profile."""

import numpy as np

from unscratch.arrays import Numbers, Pixels, nominal_white
from unscratch.files.metadata import colour
from unscratch.files.metadata.directories import Directory
from unscratch.files.samples import bands, inverse, rescaled, upright_view

VERSION = 50706
TAGS = frozenset([*range(50706, 50742), *range(50778, 50782), *range(50827, 50835), 50879])
TAGS |= {*range(50931, 50943), *range(50964, 50983), *range(51008, 51126), *range(52525, 52556)}
"""They describe the raw samples, and would mislead in another file."""

_LINEARISATION, _BLACK_REPEAT, _BLACK, _BLACK_BY_COLUMN, _BLACK_BY_ROW, _WHITE = range(50712, 50718)
_BALANCE, _NEUTRAL, _WHITE_POINT, _EXPOSURE = 50727, 50728, 50729, 50730
_ACTIVE_AREA, _EXPOSURE_OFFSET = 50829, 51109
# For each calibration: its ColorMatrix, CameraCalibration and CalibrationIlluminant.
_CALIBRATIONS = ((50721, 50723, 50778), (50722, 50724, 50779), (52531, 52530, 52529))
# The colour temperatures of EXIF's light sources, in kelvins, as Adobe's DNG SDK takes them.
_KELVINS = {1: 5500, 2: 4150, 3: 2850, 4: 5500, 9: 5500, 10: 6500, 11: 7500, 12: 6400, 13: 5050}
_KELVINS |= {14: 4150, 15: 3525, 16: 2925, 17: 2850, 18: 5500, 19: 6500, 20: 5500, 21: 6500}
_KELVINS |= {22: 7500, 23: 5000, 24: 3200}
_DAYLIGHT = 6500  # Kelvins. It is assumed where the file states no white.
_MOST_STOPS = 4  # A profile's table has too few levels for more.
# Private data, the original raw file, colour tables and lists of corrections.
_DEVELOPMENT = {50740, 50828, 50938, 50940, 50982, 51008, 51009, 51022, 52525}


def notes(directory: Directory) -> tuple[str, ...]:
    if _DEVELOPMENT.isdisjoint(directory.fields):
        return ()
    return ("The DNG's private data and settings for developing it are left out.",)


def stretched(samples: Pixels, directory: Directory, bits: int, orientation: int) -> Pixels:
    """Upright H×W×C samples, which it may overwrite, from black at zero to their type's white."""
    if samples.dtype == np.uint8 and _LINEARISATION in directory.fields:
        samples = rescaled(samples, np.uint16)  # Eight bits are too few for linear light.
    stored = upright_view(samples, inverse(orientation))
    count, top = samples.shape[2], nominal_white(samples.dtype)
    is_float = samples.dtype.kind == "f"
    largest = 1 if is_float else (1 << min(bits, 16)) - 1
    pattern, by_row, by_column = _black_levels(directory, stored.shape)
    # The specification scales by each channel's highest black, so that white stays white.
    highest = pattern.max(axis=(0, 1)) + by_row.max() + by_column.max()
    white = _per_channel(directory.reals(_WHITE), count, largest)
    table = np.array(directory.numbers(_LINEARISATION), np.float32)
    has_black = pattern.any() or by_row.any() or by_column.any()
    if (white <= highest).any() or not (len(table) or has_black or (white != largest).any()):
        return samples
    across = pattern[:, np.arange(stored.shape[1]) % pattern.shape[1]] + by_column[:, None]
    for rows in bands(stored):
        values: Pixels = stored[rows] * np.float32(largest / top)
        if len(table) and not is_float:
            values = table.take(np.rint(values).astype(np.intp), mode="clip")
        black = across[np.arange(rows.start, rows.stop) % len(across)] + by_row[rows, None, None]
        values = (values - black) * (top / (white - highest))
        stored[rows] = values if is_float else np.rint(values).clip(0, top)
    return samples


def _black_levels(directory: Directory, shape: tuple[int, ...]) -> tuple[Numbers, Numbers, Numbers]:
    """The pattern that repeats from the picture's corner, and what each row and column add."""
    levels, repeat = directory.reals(_BLACK), directory.numbers(_BLACK_REPEAT)
    if len(repeat) == 2 and 0 < min(repeat) <= max(repeat) <= 8 and len(levels) > shape[2]:
        pattern = np.resize(np.array(levels), (*repeat, shape[2]))
    else:
        pattern = _per_channel(levels, shape[2], 0)[None, None]
    # In the file, all three start at the corner of the active area.
    area = directory.numbers(_ACTIVE_AREA)
    corner = area[:2] if len(area) == 4 and min(area) >= 0 else (0, 0)
    by_row, by_column = np.zeros(shape[0]), np.zeros(shape[1])
    for deltas, start, tag in zip(
        (by_row, by_column), corner, (_BLACK_BY_ROW, _BLACK_BY_COLUMN), strict=True
    ):
        stated = directory.reals(tag)[: len(deltas[start:])]
        deltas[start : start + len(stated)] = stated
    return np.roll(pattern, corner, (0, 1)), by_row, by_column


def profile(directory: Directory, channels: int) -> bytes:
    """The samples stay linear and as scanned; this says how to show them."""
    stops = sum(_per_channel(directory.reals(tag), 1, 0) for tag in (_EXPOSURE, _EXPOSURE_OFFSET))
    gain = 2 ** np.clip(stops, -_MOST_STOPS, _MOST_STOPS)
    if channels == 1:
        return colour.linear_profile(None, gain)
    neutral = _per_channel(directory.reals(_NEUTRAL), 3, 1)
    matrix = colour.to_xyz()
    if (to_scanner := _from_xyz(directory)) is not None:
        if len(point := directory.reals(_WHITE_POINT)) == 2:
            neutral = to_scanner @ [*point, 1 - sum(point)]
        stated = np.linalg.inv(to_scanner) * neutral
        if (white := stated.sum(axis=1)).min() > 0.05 * white.max() > 0:
            matrix = stated / white[1]
    gains = neutral.max() / neutral if neutral.min() > 0 else np.ones(3)
    return colour.linear_profile(matrix, gains * gain)


def _from_xyz(directory: Directory) -> Numbers | None:
    """The matrix from XYZ to the scanner's samples, under the light by which it scanned."""
    balance = _per_channel(directory.reals(_BALANCE), 3, 1).clip(1e-2, 1e2)
    calibrations = []
    for colours, correction, illuminant in _CALIBRATIONS:
        if (matrix := _matrix(directory, colours)) is not None:
            if (own := _matrix(directory, correction)) is not None:
                matrix = own @ matrix
            source, *_ = directory.numbers(illuminant) or (0,)
            # From 32,768 on, the number holds the temperature itself.
            kelvins = source - 32_768 if source > 32_768 else _KELVINS.get(source)
            calibrations.append((kelvins, balance[:, None] * matrix))
    by_mired = {1e6 / kelvins: matrix for kelvins, matrix in calibrations if kelvins}
    if len(by_mired) < 2:
        return calibrations[0][1] if calibrations else None
    mireds = sorted(by_mired)

    def under(kelvins: float) -> Numbers:
        weights = [np.interp(1e6 / kelvins, mireds, unit) for unit in np.eye(len(mireds))]
        return np.tensordot(weights, [by_mired[each] for each in mireds], 1)

    point, neutral = directory.reals(_WHITE_POINT), directory.reals(_NEUTRAL)
    matrix = under(_temperature(*point) if len(point) == 2 else _DAYLIGHT)
    # The neutral gives the light only through the matrix, which itself depends on the light.
    for _ in range(10 if len(neutral) == 3 else 0):
        white = np.linalg.lstsq(matrix, neutral)[0]
        if white.min() > 0:
            matrix = under(_temperature(*white[:2] / white.sum()))
    return matrix if _is_invertible(matrix) else None


def _temperature(x: float, y: float) -> float:
    """A white's correlated colour temperature in kelvins, by McCamy's formula (1992)."""
    slope = np.clip((x - 0.3320) / max(y - 0.1858, 0.01), -1, 1)
    return float(np.polyval([-449, 3525, -6823.3, 5520.33], slope))


def _matrix(directory: Directory, tag: int) -> Numbers | None:
    values = np.array(directory.reals(tag))
    return values.reshape(3, 3) if len(values) == 9 and _is_invertible(values) else None


def _is_invertible(matrix: Numbers) -> bool:
    return bool(abs(np.linalg.det(matrix.reshape(3, 3))) > 1e-4)


def _per_channel(values: tuple[float, ...], count: int, default: float) -> Numbers:
    """A field has one value, or one for each sample."""
    return np.resize(np.array(values or [default], np.float64), count)
