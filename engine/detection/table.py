"""One table of features for all the finds in a picture, which is what the judge reads."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Indices
from unscratch.detection.search import CHANNELS, SHAPE, Finds
from unscratch.detection.tiles import OVERVIEW_SIDE


class Table(NamedTuple):
    """Each field has one row for each find."""

    features: Floats
    embeddings: Floats
    positions: Floats
    """Down and across, as shares of the picture's height and width."""
    marks: Indices
    """A number that it shares with the other parts of the same connected mark."""
    changes: Floats
    """How much a repair would change the picture: grey levels times the overview's pixels."""
    polarities: Floats
    """From -1, for darker than its surroundings, to 1."""
    directions: Floats
    """The cosine and sine of twice its angle, each times how much like a line it is."""

    @classmethod
    def of(cls, parts: Sequence[Finds], shape: tuple[int, ...]) -> "Table":
        """From at least one tile's finds, in a picture of that `shape`."""
        counts = [len(each.marks) for each in parts]
        factors = np.repeat([each.tile.factor for each in parts], counts).astype(np.float32)
        zooms = math.sqrt(shape[0] * shape[1]) / OVERVIEW_SIDE / factors
        anchors = np.concatenate([each.anchors for each in parts])
        positions = ((anchors + 0.5) / shape[:2]).clip(0, 1).astype(np.float32)
        firsts = np.cumsum([0, *(each.marks.max() + 1 for each in parts[:-1])])
        marks = np.concatenate([each.marks for each in parts]) + np.repeat(firsts, counts)
        geometry = dict(zip(SHAPE, np.concatenate([e.shapes for e in parts]).T, strict=True))
        channels = np.concatenate([each.channels for each in parts]).transpose(1, 2, 0)
        mean, peak, around, around_peak = (dict(zip(CHANNELS, e, strict=True)) for e in channels)

        changes = geometry["area"] * geometry["departure"] / zooms**2
        contrast = mean["grey"] - around["grey"]
        directions = np.stack([geometry["xx"] - geometry["yy"], 2 * geometry["xy"]], axis=1)
        directions /= (geometry["xx"] + geometry["yy"] + 1)[:, None]
        from_frame = np.minimum(positions, 1 - positions).min(axis=1)
        columns = [
            *_size_and_shape(geometry, zooms, directions),
            *_opinions(mean, peak, around, around_peak),
            *_tones(mean, peak, around, around_peak),
            np.log(factors),
            np.log(changes + 0.1),
            np.log(geometry["departure"] + 1),
            np.log(from_frame + 0.01),
        ]
        return cls(
            np.stack(columns, axis=1, dtype=np.float32),
            np.concatenate([each.embeddings for each in parts]),
            positions,
            marks.astype(np.int32),
            changes.astype(np.float32),
            np.tanh(contrast / 8),
            directions,
        )

    def only(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Table":
        return Table._make(each[rows] for each in self)


Columns = dict[str, Floats]


def _size_and_shape(geometry: Columns, zooms: Floats, directions: Floats) -> list[Floats]:
    area, lineness = geometry["area"], np.hypot(*directions.T)
    spread = geometry["xx"] + geometry["yy"] + 1 / 6
    return [
        np.log(area),
        np.log(zooms).clip(-0.5),
        np.log(geometry["mark area"] / area),
        np.log(spread / area),
        lineness,
        np.abs(directions[:, 0]) - np.abs(directions[:, 1]),  # Level or upright, or slanting.
        geometry["perimeter"],
        geometry["mark fine"],
    ]


def _opinions(*measures: Columns) -> list[Floats]:
    return [each[name] for name in ("fine", "screening", "overview") for each in measures]


def _tones(mean: Columns, peak: Columns, around: Columns, around_peak: Columns) -> list[Floats]:
    def spread(of: Columns) -> Floats:
        return np.asarray(np.sqrt((of["grey squared"] - of["grey"] ** 2).clip(0) + 1))

    def colours(of: Columns) -> Floats:
        return np.stack([of[name] - of["grey"] for name in ("red", "green", "blue")])

    contrast = mean["grey"] - around["grey"]
    residuals = "ridge", "valley", "ridge over grain", "valley over grain"
    return [
        mean["grey"] / 64,
        around["grey"] / 64,
        np.arcsinh(contrast / 8),
        np.arcsinh(contrast / spread(around)),
        np.log(spread(mean)),
        np.log(spread(around)),
        # Whether it is brighter, or darker, than anything beside it.
        *(np.arcsinh((peak[name] - around_peak[name]) / 8) for name in ("grey", "darkness")),
        *(np.arcsinh(each[name]) for name in residuals for each in (peak, around_peak)),
        np.arcsinh(mean["ridge"]),
        *(np.log(each["texture"] + 0.05) for each in (mean, around)),
        *(
            np.log1p(np.linalg.norm(each, axis=0))
            for each in (colours(mean), colours(around), colours(mean) - colours(around))
        ),
    ]
