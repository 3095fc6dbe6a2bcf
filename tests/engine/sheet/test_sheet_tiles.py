"""What the sheet shows of a photo, in which order, and what it folds away."""

import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import unscratch
from unscratch.arrays import Box
from unscratch.document import edits, review
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.tally import tally_of
from unscratch.document.work import Repair, Work
from unscratch.files.metadata.colour import linear_profile
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import CLOCKWISE, Framing
from unscratch.pipeline.repairing import with_pending_done
from unscratch.recipe import Recipe
from unscratch.sheet.section import drawn_tiles
from unscratch.sheet.tiles import MOST_TILES, Topic, tiles_of

SHAPE = 400, 600
PROPOSED = 20, 20, 8, 250, 0.1
FLOWER = 100, 300, 14, 250, 0.4
SMALL_AND_DOUBTFUL = 200, 100, 5, 250, 0.4
LARGE_AND_SURE = 300, 500, 20, 250, 0.99
SPECKS = (50, 500, 2, 250, 0.9), (350, 50, 2, 250, 0.5)
MARKS = *SPECKS, LARGE_AND_SURE, SMALL_AND_DOUBTFUL, FLOWER, PROPOSED


def tiles_in(pixels, work):
    return tiles_of(unscratch.Photo(pixels), work)


def corners(tile):
    return [find.defect.box[:2] for find in tile.finds]


def decoded(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg))).astype(int)


def flattened(pixels, findings):
    """The work of a repair that is exact, and takes no time."""
    mask, search = Search.of(findings).adjusted(Selection(pixels.shape), 0.5)
    values = np.full((mask.area, 1), 100, pixels.dtype)
    fill = Fill(Selection(pixels.shape)).with_patches(
        [Patch(Box(0, 0, *pixels.shape), mask.dense(), values)]
    )
    return Work(Selection(pixels.shape), (Repair(1, mask, Recipe(), fill, search=search),))


def test_proposals_come_first_then_repairs_by_change_and_doubt_then_the_specks(restore):
    tiles = tiles_in(*restore(SHAPE, MARKS))
    expected = [PROPOSED], [FLOWER], [SMALL_AND_DOUBTFUL], [LARGE_AND_SURE], SPECKS[::-1]
    assert [corners(tile) for tile in tiles] == [[mark[:2] for mark in each] for each in expected]
    assert [tile.caption for tile in tiles] == ["Proposal", *["Repair"] * 3, "2 tiny specks"]


@pytest.mark.parametrize(
    ("side", "grey", "is_folded"), [(8, 250, False), (4, 250, True), (40, 104, True)]
)
def test_what_is_folded_follows_the_postcard_and_not_the_pixels(marked, side, grey, is_folded):
    pixels, findings = marked((1200, 1200), [(600, 600, side, grey, 0.9)])
    [tile] = tiles_in(pixels, flattened(pixels, findings))
    assert (tile.topic is Topic.SPECKS) == is_folded


def test_a_change_in_the_shadows_of_a_linear_scan_is_not_folded(marked):
    pixels, findings = marked(SHAPE, [(200, 200, 10, 250, 0.9)])
    scan = np.where(pixels == 100, 100, 2500).astype(np.uint16)
    photo = unscratch.Photo(scan, icc_profile=linear_profile(None, np.ones(1)))
    work = flattened(scan, findings)
    assert [tile.topic for tile in tiles_of(photo, work)] == [Topic.REPAIRS]


def test_specks_that_show_only_together_are_not_folded(marked):
    dashes = [(200, column, 2, 250, 0.9) for column in range(100, 130, 3)]
    pixels, findings = marked(SHAPE, dashes)
    assert [tile.caption for tile in tiles_in(pixels, flattened(pixels, findings))] == [
        "10 repairs"
    ]


@given(st.integers(0, 2**32), st.integers(1, 200))
def test_any_photo_fits_a_screen_with_each_find_once_and_an_erasure_early(marked, seed, count):
    random = np.random.default_rng(seed)
    cells = random.permutation([(r, c) for r in range(150, 390, 12) for c in range(0, 590, 12)])
    marks = [
        (*cell, random.integers(1, 9), 250, random.choice([0.1, 0.9, 0.99]))
        for cell in cells[:count]
    ]
    pixels, findings = marked(SHAPE, [*marks, FLOWER])
    tiles = tiles_in(pixels, work := flattened(pixels, findings))
    assert len(tiles) <= MOST_TILES and [FLOWER[:2]] in map(corners, tiles[:5])
    shown = sorted(corner for tile in tiles for corner in corners(tile))
    assert shown == sorted(mark[:2] for mark in [*marks, FLOWER])
    assert len(shown) == tally_of(work).to_check
    for tile in tiles:
        assert [find for part in tile.opened() for find in part.finds] == tile.finds


def test_many_repairs_use_the_whole_screen_and_share_it_evenly(marked):
    marks = [(r, c, 5, 250, 0.9) for r in range(10, 390, 25) for c in range(10, 590, 25)]
    pixels, findings = marked(SHAPE, marks)
    tiles = tiles_in(pixels, flattened(pixels, findings))
    assert len(tiles) == MOST_TILES and max(max(tile.box.shape) for tile in tiles) < 400


def test_the_tally_counts_what_the_sheet_shows_after_answers_and_a_crop(restore):
    pixels, work = restore(SHAPE, MARKS)
    proposal, flower, small, *_ = tiles_in(pixels, work)
    work = review.rejected(review.accepted(work, proposal.finds + small.finds), flower.finds)
    work = replace(work, finish=Finish(Framing(crop=Box(0, 0, 340, 600))))
    left = [corner for tile in tiles_in(pixels, work) for corner in corners(tile)]
    assert left == [LARGE_AND_SURE[:2], SPECKS[0][:2]] and tally_of(work).to_check == 2


def test_an_answer_can_be_changed_with_its_halo(marked, monkeypatch):
    pixels, findings = marked((100, 100), [PROPOSED, (60, 60, 8, 250, 0.9)])
    for row, column in ((20, 20), (60, 60)):
        around = pixels[row - 1 : row + 9, column - 1 : column + 9]
        around[around == 100] = 160
    search = Search.of(findings).adjusted(Selection((100, 100)), 0.5)[1]
    recipe = Recipe("telea", cover_halo=True)
    work = edits.with_finds_pending(Work(Selection((100, 100))), search, recipe, False)
    finds = review.unanswered(work := with_pending_done(pixels, work))

    def after(*answers):
        state = work
        for answer in answers:
            state = with_pending_done(pixels, answer(state, finds))
        return Picture(pixels, state.fills).copy()

    assert np.array_equal(after(review.accepted, review.rejected), pixels)
    assert after(review.rejected, review.accepted).max() < 130


def test_crops_show_the_place_with_its_surroundings_as_the_export_is_turned(restore):
    pixels, work = restore(SHAPE, [(0, 0, 14, 250, 0.9), (200, 300, 14, 250, 0.1)])
    work = replace(work, finish=Finish(Framing(orientation=CLOCKWISE)))
    proposal, repair = (each.crops for each in drawn_tiles(unscratch.Photo(pixels), work))
    before, after = decoded(repair.before), decoded(repair.after)
    assert before[10, -10].min() > 240 and abs(after - 100).max() < 12
    assert 0.01 < (before > 200).mean() < 0.05
    assert np.reshape(repair.outlines[0], (-1, 2))[:, 0].min() > 200
    assert decoded(proposal.before).max() > 240 > 130 > decoded(proposal.after).max()


@pytest.mark.parametrize(
    "convert",
    [
        lambda grey: grey.astype(np.uint16) * 257,
        lambda grey: np.dstack([grey] * 3).astype(np.float32) / 255,
    ],
)
def test_marks_that_are_not_repaired_are_previewed_at_any_depth_and_shape(marked, convert):
    pixels, findings = marked((12, 900), [(2, 400, 6, 250, 0.9)])
    work = edits.with_finds_marked(Work(Selection((12, 900))), Search.of(findings))
    [drawn] = drawn_tiles(unscratch.Photo(convert(pixels)), work)
    assert drawn.tile.caption == "Mark" and drawn.crops.size[0] > 4 * drawn.crops.size[1]
    assert decoded(drawn.crops.before).max() > 240 > 130 > decoded(drawn.crops.after).max()
