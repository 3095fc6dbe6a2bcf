import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from unscratch.arrays import Box
from unscratch.comparison.case import Case
from unscratch.comparison.composite import composite
from unscratch.comparison.metrics import PERFECT, Scores
from unscratch.comparison.run import Comparison
from unscratch.document.fill import Patch
from unscratch.errors import InputError


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_scores_agree_with_scikit_image(scene, dtype, white, colour):
    # The repair ends just short of a tile's edge, and the last tiles are thinner than a window.
    clean, other = ((scene(258, 530, colour, n) / 255 * white).astype(dtype) for n in (0, 1))
    box = Box(200, 100, 258, 255)
    mask = np.zeros((258, 530), bool)
    mask[box.slices] = np.random.default_rng(0).random(box.shape) < 0.5
    damaged, result = clean.copy(), clean.copy()
    damaged[mask], result[mask] = 0, other[mask]
    patch = Patch(box, mask[box.slices], np.atleast_3d(other)[mask])

    scores = Case(damaged, mask, clean).scorer().scores([patch])

    def psnr(first, second):
        return peak_signal_noise_ratio(first, second, data_range=white)

    ssim = structural_similarity(
        np.atleast_3d(clean).astype(float), np.atleast_3d(result), data_range=white, channel_axis=2
    )
    assert scores.psnr == pytest.approx(psnr(clean, result))
    assert scores.psnr_in_mask == pytest.approx(psnr(clean[mask], result[mask]))
    assert scores.isnr == pytest.approx(psnr(clean, result) - psnr(clean, damaged))
    assert scores.ssim == pytest.approx(ssim, abs=1e-7)


def test_undefined_scores_are_none_and_perfect_ones_are_finite():
    tiny = np.full((5, 9), 7, np.uint8)
    assert Case(tiny, tiny == 0, tiny).scorer().scores() == Scores(PERFECT, None, None, 0.0, None)


def test_a_reference_of_another_depth_or_in_grey_rgb_is_brought_to_the_picture(scene):
    grey = scene(colour=False)
    case = Case(grey.astype(np.uint16) * 257, grey == 0, np.dstack([grey] * 3))
    assert case.scorer().scores().psnr == PERFECT


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (np.zeros((8, 9), np.uint8), "reference is 9×8 pixels but the picture is 8×8"),
        (np.arange(192, dtype=np.uint8).reshape(8, 8, 3), "in colour"),
        (np.full((8, 8), np.nan), "NaN"),
    ],
)
def test_an_unsuitable_reference_is_refused(reference, words):
    with pytest.raises(InputError, match=words):
        Case(np.zeros((8, 8), np.uint8), np.eye(8), reference)


@pytest.mark.parametrize("stride", [1, 3])
def test_a_composite_is_a_crop_of_the_pasted_picture(scene, stride):
    where = np.random.default_rng(0).random((30, 40)) < 0.5
    patch = Patch(Box(5, 20, 35, 60), where, scene(30, 40, seed=1)[where])
    pasted, box = scene(), Box(10, 7, 50, 44)
    patch.paste(pasted)
    expected = pasted[box.slices][::stride, ::stride]
    assert np.array_equal(composite(scene(), [patch], box, stride), expected)


def test_the_texture_distance_prefers_the_right_grain_to_a_smear_where_psnr_does_not():
    clean, other = np.random.default_rng(0).normal(128, 20, (2, 96, 96)).astype(np.uint8)
    hole = np.pad(np.ones((48, 48), bool), 24)
    comparison = Comparison(Case(clean * ~hole, hole, clean))
    smear, grain, exact = (
        comparison.add_picture(str(number), np.where(hole, fill, clean)).scores
        for number, fill in enumerate((np.uint8(128), other, clean))
    )
    assert smear.psnr > grain.psnr + 2
    assert smear.texture > 5 * grain.texture > exact.texture == 0
