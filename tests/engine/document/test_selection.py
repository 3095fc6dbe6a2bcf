import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from unscratch.arrays import Box
from unscratch.document.components import Components
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, enclosed, swept

SHAPE = 300, 530
coordinates = st.floats(-40, 560)


def blotches(seed):
    rng, mask = np.random.default_rng(seed), np.zeros(SHAPE, bool)
    for top, left, height, width in rng.integers(1, (300, 530, 90, 90), (5, 4)):
        mask[top : top + height, left : left + width] = True
    return mask


@given(st.integers(0, 999), st.integers(0, 999))
def test_a_selection_behaves_as_a_dense_mask(first, second):
    a, b = blotches(first), blotches(second)
    x, y = Selection.of(a), Selection.of(b)
    for sparse, dense in ((x | y, a | b), (x & y, a & b), (x - y, a & ~b), (~x, ~a)):
        assert np.array_equal(sparse.dense(), dense)
        assert sparse.area == dense.sum() and bool(sparse) == dense.any()
    assert x.bounds == Box.around(a)
    assert x.same_as(y) == np.array_equal(a, b)
    assert np.array_equal(x.grown().dense(), ndimage.binary_dilation(a))
    assert np.array_equal(x.shrunk().dense(), ndimage.binary_erosion(a, border_value=1))


def test_an_edit_shares_the_tiles_that_it_leaves_alone():
    everything = ~Selection((2000, 2000))
    edited = everything - Selection.filled(Box(10, 10, 20, 20), everything.shape)
    assert everything.differ(edited) == {(0, 0)}


@given(coordinates, coordinates, coordinates, coordinates, st.floats(1, 40))
def test_a_stroke_is_every_pixel_within_its_radius(x0, y0, x1, y1, radius):
    y, x = np.mgrid[: SHAPE[0], : SHAPE[1]] + 0.5
    dx, dy = x1 - x0, y1 - y0
    along = (((x - x0) * dx + (y - y0) * dy) / max(dx * dx + dy * dy, 1e-12)).clip(0, 1)
    distance = np.hypot(x - x0 - along * dx, y - y0 - along * dy)
    stroke = swept(Dab(x0, y0, radius), Dab(x1, y1, radius), SHAPE).dense()
    assert stroke[distance < radius - 0.01].all() and not stroke[distance > radius + 0.01].any()


def test_the_thinnest_stroke_is_unbroken():
    stroke = swept(Dab(3, 4, 0.1), Dab(500, 281, 0.1), SHAPE)
    assert len(Components(stroke).touching(stroke)) == 1 and stroke.bounds.shape[1] > 495


def test_an_outline_may_leave_the_picture():
    inside = enclosed([(-100, -100), (200, -100), (-100, 200)], SHAPE).dense()
    assert inside[0, 0] and inside[45, 45] and not inside[55, 55]
    assert not enclosed([(-9, -9), (-2, -9), (-5, -2)], SHAPE)


@pytest.mark.parametrize("shape", [SHAPE, (*SHAPE, 3)])
def test_a_fill_holds_what_its_patches_would_paste(shape):
    rng = np.random.default_rng(0)
    original = rng.integers(0, 65536, shape, np.uint16)
    expected, patches = original.copy(), []
    for box in (Box(200, 200, 290, 400), Box(230, 100, 280, 300)):
        where = rng.random(box.shape) < 0.5
        values = rng.integers(0, 65536, (where.sum(), original[0, 0].size), np.uint16)
        Patch(box, where, values).paste(expected)
        patches.append(Patch(box, where, values))
    fill = Fill(Selection(SHAPE)).with_patches(patches)
    assert np.array_equal(Picture(original, (fill,)).whole(), expected)
    box = Box(241, 250, 262, 270)
    assert np.array_equal(Picture(original, (fill,)).crop(box), expected[box.slices])
    expected[box.slices] = original[box.slices]
    trimmed = fill.without(Selection.filled(box, SHAPE))
    assert np.array_equal(Picture(original, (trimmed,)).whole(), expected)


@pytest.mark.parametrize("shape", [SHAPE, (3000, 3000)])
def test_finds_are_the_separate_pieces_of_a_mask(shape):
    boxes = Box(10, 10, 14, 15), Box(251, 241, 263, 301), Box(280, 500, 283, 503)
    pieces = [Selection.filled(box, shape) for box in boxes]
    components = Components(Selection(shape).union(*pieces))
    assert not components.touching(Selection.filled(Box(90, 90, 110, 110), shape))
    for piece in pieces:
        (label,) = components.touching(piece)
        assert components.pixels(label).same_as(piece)


def test_sensitivity_keeps_what_was_painted_and_what_was_rejected():
    class Specks:
        shape = SHAPE

        def proposed(self, sensitivity):
            return np.zeros(SHAPE, bool)

        def mask(self, sensitivity):
            mask, size = np.zeros(SHAPE, bool), round(10 * sensitivity)
            mask[50 : 50 + size, 50 : 50 + size] = mask[90 : 90 + size, 90 : 90 + size] = True
            return mask

    painted = Selection.filled(Box(0, 0, 5, 5), SHAPE)
    mask, search = Search.of(Specks()).adjusted(painted, 0.5)
    mask -= Selection.filled(Box(50, 50, 55, 55), SHAPE)
    for sensitivity in (0, 0.9, 0.3):
        mask, search = search.adjusted(mask, sensitivity)
        kept = Selection.filled(Box(90, 90, *[90 + round(10 * sensitivity)] * 2), SHAPE)
        assert mask.same_as(painted | kept)
