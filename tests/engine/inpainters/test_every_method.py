"""What holds for every registered method."""

import dataclasses

import numpy as np
import pytest

import unscratch
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import final, run

READY = [each for each in unscratch.methods() if not each.obstacle(each.options_type())]
pytestmark = pytest.mark.parametrize("method", READY, ids=lambda method: method.name)


@pytest.fixture
def mask():
    mask = np.zeros((48, 56), bool)
    mask[20:23, 8:44] = True
    mask[30:35, 30:35] = True
    return mask


def test_damage_is_repaired_and_known_pixels_stay_bit_for_bit(method, scene, mask, psnr):
    clean = scene(48, 56)
    damaged = np.where(mask[..., None], np.uint8(255), clean)
    before = damaged.copy()
    result = unscratch.inpaint(damaged, mask, method.name)
    assert (result.dtype, result.shape) == (clean.dtype, clean.shape)
    assert np.array_equal(result[~mask], clean[~mask])
    assert np.array_equal(damaged, before)
    assert psnr(result, clean, mask) > 22


def test_values_under_the_mask_do_not_change_the_result(method, scene, mask):
    clean = scene(48, 56, colour=False) / 255
    corrupted = np.where(mask, np.nan, clean)
    corrupted[21, 20] = 1e30
    result = unscratch.inpaint(corrupted, mask, method.name)
    assert np.array_equal(result, unscratch.inpaint(clean, mask, method.name))
    assert np.array_equal(result[~mask], clean[~mask])


def test_tiles_leave_no_seam_and_threads_change_nothing(method, scene, psnr):
    clean = scene(40, 128, colour=False)
    mask = np.zeros(clean.shape, bool)
    mask[18:21] = True
    tiled, options = dataclasses.replace(method, tile=64), method.options_type()
    step = final(run(Picture(clean), Selection.of(mask), tiled, options, threads=1))
    assert len({patch.region for patch in step.patches} - {-1}) == 2
    assert np.array_equal(
        step.image, final(run(Picture(clean), Selection.of(mask), tiled, options, threads=3)).image
    )

    whole = final(
        run(Picture(clean), Selection.of(mask), dataclasses.replace(method, tile=128), options)
    ).image
    seam = mask.copy()
    seam[:, :56] = seam[:, 72:] = False
    assert psnr(step.image, clean, seam) > min(psnr(whole, clean, seam) - 2, 38)


def test_masks_on_borders_and_corners_are_filled(method):
    y, x = np.mgrid[:40, :44]
    clean = (120 + 0.5 * x + 0.3 * y).astype(np.uint8)
    mask = np.zeros(clean.shape, bool)
    mask[0], mask[:, -2:], mask[-5:, :5] = True, True, True
    result = unscratch.inpaint(clean * ~mask, mask, method.name)
    assert np.abs(result.astype(int) - clean).max() <= 10


def test_sixteen_bit_and_dark_copies_repair_as_the_eight_bit_one(method, scene, mask, psnr):
    clean = scene(48, 56, colour=False)
    expected = unscratch.inpaint(clean, mask, method.name)
    for gain in (257, 16):
        result = unscratch.inpaint(clean.astype(np.uint16) * gain, mask, method.name)
        assert psnr(result / gain, expected, mask) > 46


@pytest.mark.parametrize("shape", [(1, 9), (7, 1), (2, 2), (5, 6, 1), (5, 6, 2), (6, 5, 4)])
def test_tiny_flat_pictures_stay_flat(method, shape):
    mask = np.zeros(shape[:2], bool)
    mask[-1, -1] = True
    result = unscratch.inpaint(np.full(shape, 90, np.uint8), mask, method.name)
    assert result.shape == shape
    assert np.abs(result.astype(int) - 90).max() <= 1


def test_iterates_make_progress_and_end_at_the_result(method, scene, mask):
    clean = scene(48, 56, colour=False)
    steps = list(unscratch.iterate(clean, mask, method.name))
    progress = [step.progress for step in steps]
    assert progress == sorted(progress)
    assert progress.index(1) == len(steps) - 1
    assert np.array_equal(steps[-1].image, unscratch.inpaint(clean, mask, method.name))
