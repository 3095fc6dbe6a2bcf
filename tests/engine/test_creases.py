import cv2
import numpy as np
import pytest

import unscratch
from unscratch.detection.cracks import followed
from unscratch.detection.findings import Flags, Survey
from unscratch.detection.losses import completed
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.marking.trace import trace
from unscratch.pipeline.ghosts import without_ghosts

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


def with_core_filled(scan):
    return unscratch.inpaint(scan, CORE, "biharmonic")


def without_ghost(scan, spared=None, threads=None):
    core, filled = Selection.of(CORE), Picture(with_core_filled(scan))
    fill = without_ghosts(
        Picture(scan), filled, core, core, spared or Selection(CORE.shape), threads
    )
    return filled.under(fill).copy()


def test_most_of_the_groove_and_the_gloss_goes_and_what_crosses_them_stays(creased):
    clean, scan = creased
    near, result = (np.abs(ACROSS) < 25) & (X > 20) & (X < 680), without_ghost(scan)
    before, after = (
        np.mean((each[near] - clean[near].astype(float)) ** 2)
        for each in (with_core_filled(scan), result)
    )
    assert after < 0.3 * before
    assert np.array_equal(result[np.abs(ACROSS) > 26], scan[np.abs(ACROSS) > 26])
    assert np.array_equal(result, without_ghost(scan, threads=1))


def test_the_grain_carries_through_where_a_ghost_was(creased):
    detail = (result := without_ghost(creased[1]).astype("f4")) - cv2.blur(result, (3, 3))
    plain = (X % 170 > 40) & (X % 170 < 160)
    beside, far = (np.abs(np.abs(ACROSS) - away) < 3 for away in (10, 60))
    assert detail[plain & beside].std() == pytest.approx(detail[plain & far].std(), rel=0.15)


def test_a_brown_ghost_loses_its_colour_and_a_grey_print_gains_none(creased):
    clean, scan = (np.dstack([each] * 3) for each in creased)
    assert not np.ptp(without_ghost(scan), axis=2).any()
    scan = as_bytes(
        np.where(CORE[..., None], 245, clean) + np.exp(-((ACROSS[..., None] / 5) ** 2)) * [9, 0, -9]
    )
    warmth = [
        np.ptp(each[np.abs(ACROSS) < 6], axis=1).mean() for each in (scan, without_ghost(scan))
    ]
    assert warmth[1] < 0.5 * warmth[0]


def test_what_is_spared_keeps_its_ghost(creased):
    scan = creased[1]
    result = without_ghost(scan, Selection.of(X < 300))
    assert np.array_equal(result[:, :300], with_core_filled(scan)[:, :300])


def test_an_edge_that_runs_beside_a_crack_is_not_moved():
    scan = as_bytes(np.where(CORE, 245, np.where(ACROSS > 7, 60, 150)).astype(float))
    change = np.abs(without_ghost(scan) - scan.astype(int))
    assert change[~CORE & (np.abs(ACROSS) < 20)].mean() < 1.5


@pytest.mark.parametrize("zoom", [0.5, 1, 3])
def test_a_crack_is_followed_along_its_faint_ridge_and_not_into_a_blob_or_a_bold_line(zoom):
    logits = np.full((200, 200), -6, np.float32)
    logits[99:102, 20:135] = logits[40:43, 20:135] = logits[85:115, 135:165] = -1
    shape = (side := round(200 * zoom)), side
    found = np.zeros(shape, bool)
    found[round(99 * zoom) : round(102 * zoom), round(20 * zoom) : round(120 * zoom)] = True
    flags = Flags.graded(np.flatnonzero(found), np.zeros(found.sum()))
    picture = np.full(shape, 128, np.uint8)
    mask = Survey.of(shape, followed(flags, logits, Visible.of(picture))).mask()
    assert mask[round(100 * zoom), round(20 * zoom) : round(133 * zoom)].all()
    assert not mask[: round(90 * zoom)].any() and not mask[:, round(140 * zoom) :].any()
    picture[round(99 * zoom) : round(102 * zoom), round(120 * zoom) :] = 240
    mask = Survey.of(shape, followed(flags, logits, Visible.of(picture))).mask()
    assert not mask[:, round(122 * zoom) :].any()


def test_trace_takes_in_the_groove_and_has_a_least_width(creased):
    scan, middle = creased[1], (X > 80) & (X < 620)
    ends = [(int(np.abs(ACROSS[:, x]).argmin()), x) for x in (50, 650)]
    mask = trace(Picture(scan), *ends).dense()
    assert mask[GROOVE & middle].mean() > 0.9
    assert not mask[np.abs(ACROSS) > 25].any()
    wide = trace(Picture(scan), *ends, width=61).dense()
    assert wide[middle & (np.abs(ACROSS) < 26)].all() and not wide[np.abs(ACROSS) > 35].any()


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
