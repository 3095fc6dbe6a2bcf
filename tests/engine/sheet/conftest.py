import numpy as np
import pytest

import unscratch
from unscratch.detection.findings import Flags, Survey
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.pipeline.automatic import find_and_repair
from unscratch.recipe import Recipe


@pytest.fixture(scope="session")
def marked():
    """Make a grey picture with square marks, and a detector's findings of exactly those.

    Each mark is its row, column, side, grey and chance. Under a chance of 0.2 it is proposed.
    """

    def make(shape, marks):
        pixels, parts = np.full(shape, 100, np.uint8), []
        for row, column, side, grey, chance in marks:
            rows, columns = np.mgrid[row : row + side, column : column + side].reshape(2, -1)
            pixels[rows, columns] = grey
            needed = 0.9 if chance < 0.2 else 0.1
            grades = (np.full(len(rows), value) for value in (needed, 0.0, chance))
            parts.append(Flags.graded(rows * shape[1] + columns, *grades))
        return pixels, Survey.of(shape, Flags.joined(parts))

    return make


@pytest.fixture
def restore(marked, monkeypatch):
    """Give such a picture, and the work of finding and repairing its marks."""

    def make(shape, marks):
        pixels, findings = marked(shape, marks)
        monkeypatch.setattr("unscratch.detection.api.survey", lambda *given, **how: findings)
        work = find_and_repair(unscratch.Photo(pixels), Work(Selection(shape)), Recipe("telea"))
        return pixels, work

    return make
