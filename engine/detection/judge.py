"""The chance that each find is damage, by weights that `python -m training.judge.fit` writes.

A first network judges each find alone. A second one revises that by the finds around it: a speck
among specks of its kind is dust, and a part of a crack is damage if the rest is.
"""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats
from unscratch.detection.overview import Overview
from unscratch.detection.table import Table

WEIGHTS_FILE = "judge.npz"
_KINDS = {True: "overview", False: "built_in"}
_ROWS_AT_ONCE = 2048  # It bounds the memory that a scan with countless specks takes.
_CELLS = 32  # Along each side of the grid on which a find's neighbours are counted.
_NEIGHBOURHOODS = (0.8, 2.5)  # Their radii, in cells.


class Ensemble(NamedTuple):
    """Networks of one hidden layer. Each was fitted without one fold of the photos."""

    hidden: Floats
    """Inputs × members × units. The last input is the constant 1."""
    output: Floats
    """Members × units, and then the bias."""

    def logits(self, inputs: Floats) -> Floats:
        """The mean of the members' log odds for each row."""
        units = np.tensordot(inputs, self.hidden[:-1], 1) + self.hidden[-1]
        logits = np.einsum("nmu,mu->nm", units.clip(0), self.output[:, :-1]) + self.output[:, -1]
        return np.asarray(logits.mean(axis=1), np.float32)

    def member(self, number: int) -> "Ensemble":
        return Ensemble(self.hidden[:, number : number + 1], self.output[number : number + 1])


class Judge(NamedTuple):
    alone: Ensemble
    in_company: Ensemble
    thresholds: Floats
    """As `decision.Thresholds` lists them."""

    @classmethod
    def of(cls, arrays: Mapping[str, Floats], has_overview: bool) -> "Judge":
        """From the weights file's arrays."""
        kind = _KINDS[has_overview]
        alone, in_company = (
            Ensemble(*(arrays[f"{kind}.{stage}.{layer}"] for layer in Ensemble._fields))
            for stage in cls._fields[:2]
        )
        return cls(alone, in_company, arrays[f"{kind}.thresholds"])

    def arrays(self, has_overview: bool) -> dict[str, Floats]:
        """As `of` reads them."""
        kind = _KINDS[has_overview]
        return {f"{kind}.thresholds": self.thresholds} | {
            f"{kind}.{stage}.{layer}": array
            for stage in self._fields[:2]
            for layer, array in getattr(self, stage)._asdict().items()
        }

    def without_fold(self, fold: int) -> "Judge":
        """The part of it that never saw the photos of one fold, for honest scores on those."""
        return Judge(self.alone.member(fold), self.in_company.member(fold), self.thresholds)

    def logits(self, table: Table, overview: Overview | None) -> Floats:
        """The log odds that each find is damage."""
        return self.in_company.logits(company(table, first_logits(self.alone, table, overview)))


@cache
def shipped_judge(has_overview: bool) -> Judge:
    with (resources.files("unscratch.resources") / WEIGHTS_FILE).open("rb") as file:
        return Judge.of(np.load(file), has_overview)


def own_inputs(table: Table, overview: Overview | None) -> Floats:
    tokens = [] if overview is None else [overview.tokens_at(table.positions)]
    return np.hstack([table.features, table.embeddings, *tokens], dtype=np.float32)


def first_logits(alone: Ensemble, table: Table, overview: Overview | None) -> Floats:
    rows = np.arange(len(table.marks))
    chunks = np.split(rows, rows[_ROWS_AT_ONCE::_ROWS_AT_ONCE])
    return np.concatenate([alone.logits(own_inputs(table.only(each), overview)) for each in chunks])


def company(table: Table, logits: Floats) -> Floats:
    """The second network's inputs, from the first one's logits. No find vouches for itself."""
    chances = 1 / (1 + np.exp(-logits.clip(-20, 20)))
    sizes = np.sqrt(table.changes + 1)
    sure = chances**2 * sizes
    mark_sizes = np.bincount(table.marks, sizes)[table.marks]
    of_mark = np.bincount(table.marks, sizes * logits)[table.marks] / mark_sizes
    columns: list[NDArray[np.floating]] = [logits, of_mark]

    cells = tuple(np.minimum(table.positions * _CELLS, _CELLS - 1).astype(np.intp).T)
    for radius in _NEIGHBOURHOODS:
        kernel = np.exp(-0.5 * (np.arange(-6, 7) / radius) ** 2)
        for amounts in (sure, (1 - chances) ** 2 * sizes):
            grid = np.bincount(cells[0] * _CELLS + cells[1], amounts, _CELLS**2)
            square, edge = grid.reshape(_CELLS, _CELLS), cv2.BORDER_CONSTANT
            near = cv2.sepFilter2D(square, -1, kernel, kernel, borderType=edge)[cells]
            columns.append(np.log((near - amounts).clip(0) + 10))

    others = sure.sum() - sure + 30
    polarity = (sure @ table.polarities - sure * table.polarities) / others
    direction = (sure @ table.directions - sure[:, None] * table.directions) / others[:, None]
    columns += [
        np.log(others),
        np.log((chances**2).sum() - chances**2 + 1),
        np.full(len(logits), sure.sum() / sizes.sum()),
        polarity * table.polarities,
        (direction * table.directions).sum(axis=1),
    ]
    return np.hstack([np.stack(columns, axis=1), table.features], dtype=np.float32)
