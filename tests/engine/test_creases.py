import cv2
import numpy as np
import pytest

from unscratch.creases import flattened
from unscratch.detection.findings import Flags, Survey
from unscratch.detection.losses import completed
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.marking.trace import trace
from unscratch.operators.curves import spines

Y, X = np.mgrid[:700, :700]
ACROSS = (Y - 250 - 0.3 * X - 12 * np.sin(X / 90)) * 0.95
CORE = np.abs(ACROSS) < 2
GROOVE = (ACROSS > 2) & (ACROSS < 5)


def as_bytes(picture):
    return picture.round().clip(0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def creased():
    """A shaded print with posts that cross a fold, and the same with its core, groove and gloss."""
    clean = 110 + 0.04 * Y + 25 * (X % 170 < 30) + np.random.default_rng(0).normal(0, 2, X.shape)
    relief = 22 * np.exp(-(((ACROSS + 4) / 9) ** 2)) * (ACROSS < 0)
    relief -= 35 * np.exp(-(((ACROSS - 3) / 2.5) ** 2))
    return as_bytes(clean), as_bytes(np.where(CORE, 245, clean + relief))


def without_relief(pixels, spared=None):
    nothing = Selection(CORE.shape)
    fill = flattened(Picture(pixels), Selection.of(CORE), spared or nothing)
    return Picture(pixels, (fill,)).copy()


def test_most_of_the_groove_and_the_gloss_goes_and_what_crosses_them_stays(creased):
    clean, scan = creased
    beside = ~CORE & (np.abs(ACROSS) < 25) & (X > 20) & (X < 680)
    before, after = (
        np.mean((each[beside] - clean[beside].astype(float)) ** 2)
        for each in (scan, without_relief(scan))
    )
    assert after < 0.4 * before
    assert np.array_equal(without_relief(scan)[np.abs(ACROSS) > 40], scan[np.abs(ACROSS) > 40])


def test_what_is_spared_keeps_its_relief(creased):
    scan = creased[1]
    assert np.array_equal(without_relief(scan, Selection.of(X < 300))[:, :300], scan[:, :300])


def test_an_edge_that_runs_beside_a_crack_is_not_moved():
    scan = as_bytes(np.where(CORE, 245, np.where(ACROSS > 7, 60, 150)).astype(float))
    assert np.abs(without_relief(scan) - scan.astype(int))[~CORE].mean() < 0.02


def test_trace_takes_in_the_groove_and_has_a_least_width(creased):
    scan, middle = creased[1], (X > 80) & (X < 620)
    ends = [(int(np.abs(ACROSS[:, x]).argmin()), x) for x in (50, 650)]
    mask = trace(Picture(scan), *ends).dense()
    assert mask[GROOVE & middle].mean() > 0.9
    assert not mask[np.abs(ACROSS) > 25].any()
    wide = trace(Picture(scan), *ends, width=61).dense()
    assert wide[middle & (np.abs(ACROSS) < 26)].all() and not wide[np.abs(ACROSS) > 35].any()


def test_a_branching_mark_has_a_spine_for_each_long_branch():
    mark = np.zeros((200, 300), np.uint8)
    for end in ((290, 100), (150, 10), (60, 115)):
        cv2.line(mark, (10, 100) if end[0] > 200 else (end[0], 100), end, 1, 5)
    trunk, branch = spines(mark > 0, 30)
    assert np.ptp(trunk[:, 1]) > 275 and np.abs(trunk[10:-10, 0] - 100).max() <= 2
    assert np.ptp(branch[:, 0]) > 85 and np.abs(branch[10:-10, 1] - 150).max() <= 2


@pytest.mark.parametrize(("found_to", "answer"), [(340, "mask"), (270, "proposed")])
def test_a_loss_that_is_found_in_part_is_repaired_whole_or_proposed(creased, found_to, answer):
    loss = np.hypot(Y - 500, X - 300) < 70
    scan = np.where(loss | (np.hypot(Y - 100, X - 100) < 40), np.uint8(240), creased[0])
    places = np.flatnonzero(loss & (found_to > X))
    flags = completed(Flags.graded(places, np.zeros(len(places))), Visible.of(scan))
    found = Survey.of(loss.shape, flags)
    assert getattr(found, answer)()[loss].all()
    assert not (found.mask() | found.proposed())[np.hypot(Y - 500, X - 300) > 76].any()
    assert found.mask().any() == (answer == "mask")
