"""The quick paths give what the plain ones would."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from unscratch.arrays import Box
from unscratch.detection import backbone, lines
from unscratch.detection.tiles import reduced


@given(st.integers(1, 30), st.integers(1, 30), st.integers(1, 4), st.integers(2, 7), st.booleans())
def test_block_means_of_integers_are_those_of_floats(height, width, channels, factor, is_deep):
    shape, dtype = (height + 3, width + 5, channels), np.uint16 if is_deep else np.uint8
    pixels = np.random.default_rng(height).integers(0, np.iinfo(dtype).max, shape, dtype)
    box = Box(2, 3, 2 + height, 3 + width)
    expected = reduced(pixels.astype(np.float32), box, factor)
    np.testing.assert_allclose(reduced(pixels, box, factor), expected, rtol=1e-5)


@given(st.integers(9, 40))
def test_the_median_of_nine_is_the_median(height):
    rows = np.random.default_rng(height).integers(0, 9, (height, 7)).astype(np.float32)
    assert np.array_equal(lines._medians_of_nine(rows), ndimage.median_filter(rows, (9, 1))[4:-4])


@pytest.mark.parametrize("grid", [(20, 45), (37, 37)])
def test_the_position_matrices_resample_bicubically(grid):
    positions = np.random.default_rng(0).random((37, 37), np.float32)
    down, across = backbone.position_matrices(*grid).values()
    expected = cv2.resize(positions, grid[::-1], interpolation=cv2.INTER_CUBIC)
    np.testing.assert_allclose(down @ positions @ across, expected, atol=1e-5)
