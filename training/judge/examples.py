"""A searched case as the judge sees it, and the choice of its finds to learn from."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from training.judge.cases import Case, Cases
from training.judge.labels import fold_of
from unscratch.arrays import Floats
from unscratch.detection.overview import Overview
from unscratch.detection.search import CHANNELS, SHAPE, Finds
from unscratch.detection.table import Table

# For each kind of case: the most finds that it gives, and what each counts beside a labelled one.
_SHARES = {
    "real": (1000, 1.0),
    "rescanned": (1000, 0.4),
    "worn": (70, 0.13),
    "clean": (60, 0.1),
    "film": (120, 0.09),
    "large film": (240, 0.06),
    "spotted film": (300, 0.08),
    "print": (50, 0.07),
    "plain": (12, 0.2),
    "detail": (25, 0.15),
}
_OBJECT_WEIGHT = 2.5  # Real objects that look like damage are the rarest lesson, and the dearest.


@dataclass(frozen=True, eq=False)
class Example:
    case: Case
    shape: tuple[int, int]
    parts: list[Finds]
    table: Table
    overview: Overview | None
    targets: NDArray[np.int8]
    """For each find: 1 for damage, 0 for picture, and negative if that is not known."""

    @classmethod
    def of(cls, cases: Cases, case: Case, has_overview: bool) -> "Example | None":
        """None if nothing is found."""
        found, targets = cases.found(case, has_overview)
        if not found.parts:
            return None
        overview = cases.overview(case) if has_overview else None
        table = Table.of(found.parts, found.shape)
        return cls(case, found.shape, found.parts, table, overview, targets)

    @property
    def fold(self) -> int:
        return fold_of(self.case.photo)

    @property
    def areas(self) -> Floats:
        """Of each find, as a share of the picture."""
        areas = [e.shapes[:, SHAPE.index("area")] * e.tile.factor**2 for e in self.parts]
        return np.concatenate(areas, dtype=np.float32) / np.float32(self.shape[0] * self.shape[1])

    def lessons(self) -> tuple[NDArray[np.intp], Floats]:
        """The finds with known targets to learn from, and what each counts."""
        most, weight = _SHARES[self.case.kind]
        chosen = self.drawn(self.targets >= 0, most)
        is_object = (self.targets[chosen] == 0) & (self.case.kind in ("real", "rescanned"))
        return chosen, np.where(is_object, _OBJECT_WEIGHT * weight, weight).astype(np.float32)

    def drawn(self, eligible: NDArray[np.bool_], most: int) -> NDArray[np.intp]:
        """At random, with more of the large and the plausible, whose errors cost most."""
        peaks = np.concatenate([each.channels[:, 1, CHANNELS.index("fine")] for each in self.parts])
        importance = (self.table.changes + 10) ** 0.4 * (1.2 + np.tanh(peaks / 2))
        rng = np.random.default_rng(zlib.crc32(self.case.name.encode()))
        order = np.argsort(rng.exponential(size=len(importance)) / importance)
        return order[eligible[order]][:most]

    def taught_by(self, teacher: "Example", logits: Floats) -> Floats:
        """For each find, the logit of the `teacher`'s find that lies under its middle."""
        ends = np.cumsum([len(each.marks) for each in teacher.parts])
        theirs = {each.tile: (each, end) for each, end in zip(teacher.parts, ends, strict=True)}
        taught = []
        for part in self.parts:
            (other, end), tile = theirs[part.tile], part.tile
            middles = ((part.anchors - tile.context[:2]) // tile.factor) @ (tile.shape[1], 1)
            order = np.argsort(other.pixels)
            under = order[np.searchsorted(other.pixels, middles, sorter=order)]
            taught.append(logits[end - len(other.marks) + other.owners[under]])
        return np.concatenate(taught)
