"""The compiled and 8-bit paths give what the plain ones would."""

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


def test_quantised_weights_are_within_half_a_step_of_the_published_ones():
    if backbone.located() is None:
        pytest.skip("the large model has not been downloaded")
    published, quantised = backbone.published_weights(), backbone.weights()
    names = [*filter(backbone.is_quantised, published)]
    assert len(names) == 4 * 12
    for name in names[::7]:
        steps = quantised[name + backbone.SCALES]
        assert (np.abs(quantised[name] * steps - published[name].T) <= 0.501 * steps).all()
        assert np.abs(quantised[name]).max() == 63
