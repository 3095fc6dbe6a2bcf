import cv2
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unscratch.arrays import Box
from unscratch.detection.outlines import Outline, numbered_finds
from unscratch.detection.search import CHANNELS, SHAPE, Scored, finds_in
from unscratch.detection.table import Table
from unscratch.detection.tiles import Tile


def test_a_sure_mark_ends_at_the_outline_and_a_faint_one_below_its_peak():
    logits = np.full((9, 60), -5, np.float32)
    for start, peak in ((5, 4), (25, -0.5), (45, -2)):
        logits[4, start : start + 4] = peak, peak - 0.8, peak - 3.5, peak - 4.5
    assert np.flatnonzero(Outline(0, 1, -1.5).margins(logits)[4] > 0).tolist() == [5, 6, 7, 25, 26]


@given(st.integers(0, 1000), st.integers(1, 12))
def test_finds_cover_the_candidates_and_each_is_connected_and_short(seed, reach):
    logits = cv2.blur(np.random.default_rng(seed).normal(size=(40, 50)).astype("f4"), (5, 5))
    numbers, count = numbered_finds(logits > 0, logits, reach)
    assert np.array_equal(numbers > 0, logits > 0)
    assert np.unique(numbers).tolist() == list(range(count + 1))
    for number in range(1, count + 1):
        assert cv2.connectedComponents(np.uint8(numbers == number))[0] == 2
        assert max(Box.around(numbers == number).shape) <= 2 * reach + 1


def test_a_find_is_measured_against_its_surroundings():
    rgb, fine = np.full((64, 64, 3), 100, np.uint8), np.full((64, 64), -5, np.float32)
    rgb[20:23, 30:39], fine[20:23, 30:39] = 160, 3
    box, zeros = Box(128, 256, 256, 384), np.zeros((64, 64, 64), np.float32)
    seen = Scored(Tile(box, box, 2), rgb, zeros[:2], fine, zeros[0], zeros[:, :8, :8])
    finds = finds_in(seen, None, (1024, 1024))
    shape = dict(zip(SHAPE, finds.shapes[0], strict=True))
    assert (shape["area"], shape["departure"], shape["xy"]) == (27, 60, 0)
    assert finds.anchors.tolist() == [[128 + 43, 256 + 69]]
    assert finds.channels[0, :, CHANNELS.index("grey")].tolist() == [160, 160, 100, 100]
    places, _ = finds.in_picture(np.array([True]), 1024)
    assert Box.around(np.isin(np.arange(1024**2), places).reshape(1024, -1)) == (168, 316, 174, 334)
    table = Table.of([finds], (1024, 1024))
    assert table.changes.tolist() == [27 * 60]  # The tile is at the overview's scale.
    assert table.directions[0, 0] > 0.7 and table.polarities[0] > 0.99
