"""Repairs and scores follow what a photo says of its numbers."""

from dataclasses import replace

import numpy as np
import pytest

import unscratch
from unscratch import Photo
from unscratch.arrays import Box
from unscratch.comparison.case import Case
from unscratch.comparison.run import Comparison
from unscratch.detection.visible import Visible
from unscratch.document.fill import Picture
from unscratch.document.manual import Source
from unscratch.document.selection import Selection
from unscratch.files.metadata import colour
from unscratch.files.photo import Storage
from unscratch.pipeline.clone import cloned

LINEAR = colour.linear_profile(colour.to_xyz(), np.ones(3))


def linear_scan(picture, decoded=colour.srgb_decoded):
    light = np.rint(65_535 * decoded(picture / 255)).astype(np.uint16)
    return Photo(light, icc_profile=LINEAR)


def without_gamma(levels):
    return levels**2.2


def with_gamma(light):
    return 255 * (light / 65_535) ** (1 / 2.2)


@pytest.fixture
def scratch():
    mask = np.zeros((64, 64), bool)
    mask[30:35, 4:60] = True
    return mask


@pytest.mark.parametrize("method", ["auto", "biharmonic"])
def test_a_linear_scan_is_repaired_as_the_same_picture_with_gamma(scene, scratch, method):
    scan = linear_scan(scene(), without_gamma)
    repaired = unscratch.inpaint(scan, scratch, method)
    assert np.array_equal(repaired[~scratch], scan.pixels[~scratch])
    assert np.abs(with_gamma(repaired) - unscratch.inpaint(scene(), scratch, method)).max() < 1


def test_the_command_follows_the_file_as_python_does(tmp_path, scene, scratch, command):
    scan = replace(linear_scan(scene()), alpha=np.uint16(65_535) * np.tri(64, dtype=np.uint16))
    unscratch.write(source := tmp_path / "scan.tif", scan.pixels, scan)
    unscratch.write(mask := tmp_path / "mask.png", scratch)
    assert command("restore", source, "-o", tmp_path / "a.tif", "--mask", mask)[0] == 0
    saved = unscratch.read(tmp_path / "a.tif").pixels
    assert np.array_equal(saved, unscratch.inpaint(unscratch.read(source), scratch))
    assert not np.array_equal(saved, unscratch.inpaint(scan.pixels, scratch))


def test_the_detector_sees_a_linear_scan_as_the_same_picture_with_gamma(scene):
    scan = linear_scan(scene())
    visible = Visible.of(scan.pixels, scan.light)
    seen = visible.read(Box(0, 0, 64, 64))
    assert np.abs(seen - scene()).max() < 0.1
    pixels = scan.pixels.reshape(-1, 3)
    assert np.array_equal(visible.as_pixels(seen.reshape(-1, 3), pixels), pixels)


def test_python_detects_in_a_linear_scan_what_the_command_does(tmp_path, scene, command):
    dusty = scene()
    dusty[30:33, 20:24] = 250
    scan = linear_scan(dusty)
    unscratch.write(tmp_path / "scan.tif", scan.pixels, scan)
    assert command("detect", tmp_path / "scan.tif", "-o", tmp_path / "found.png")[0] == 0
    found = unscratch.detect(scan)
    assert found[31, 21] and np.array_equal(found, unscratch.read_mask(tmp_path / "found.png"))


def healed(photo):
    picture, stroke = Picture.of(photo), Selection.filled(Box(20, 84, 44, 108), (64, 128))
    fill = cloned(picture, picture, stroke, Source(x=64), True, Selection(stroke.shape))
    return picture.under(fill).whole()


def test_healing_from_light_into_shade_is_the_same_in_linear_light():
    grain = np.random.default_rng(0).integers(0, 32, (64, 128, 3))
    wall = np.where(np.arange(128)[:, None] < 64, 190, 40) + grain
    wall = wall.astype(np.uint8)
    assert (
        np.abs(with_gamma(healed(linear_scan(wall, without_gamma))) - healed(Photo(wall))).max() < 1
    )


def test_a_stray_highlight_does_not_change_a_repair_beside_it(scene, scratch):
    plain = scene() / np.float32(255)
    plain[0, :50] = 1
    lit = plain.copy()
    lit[18, 30] = 5000
    first, second = (unscratch.inpaint(each, scratch, "tv")[scratch] for each in (plain, lit))
    assert np.abs(first - second).mean() < 0.2 / 255


@pytest.mark.parametrize("method", ["auto", "telea"])
@pytest.mark.parametrize("rows", [slice(60, 66), slice(40, 90)], ids=["scratch", "hole"])
def test_hidden_colours_stay_out_of_a_repair(method, rows):
    alpha, mask = np.zeros((2, 128, 128), np.uint8)
    alpha[:, :80], mask[rows, 35:84] = 255, 1
    repaired = unscratch.inpaint(Photo(alpha // 255 * 200, alpha), mask, method)
    assert np.abs(repaired[:, :80].astype(int) - 200).max() <= 4
    assert not repaired[:, 84:].any()


def test_a_wholly_transparent_picture_is_repaired_from_what_it_hides(scene, scratch):
    photo = Photo(scene(), np.zeros((64, 64), np.uint8))
    expected = unscratch.inpaint(scene(), scratch, "telea")
    assert np.array_equal(unscratch.inpaint(photo, scratch, "telea"), expected)


def test_a_repair_of_premultiplied_samples_leaves_no_glow(tmp_path, scratch, command):
    alpha = np.uint8(255) * (np.indices((64, 64))[1] < 45).astype(np.uint8)
    photo = Photo(alpha // 255 * 200, alpha, storage=Storage(premultiplied=True))
    unscratch.write(source := tmp_path / "cut-out.tif", photo.pixels, photo)
    unscratch.write(mask := tmp_path / "mask.png", scratch)
    assert command("restore", source, "-o", tmp_path / "a.tif", "--mask", mask)[0] == 0
    assert np.array_equal(unscratch.read(tmp_path / "a.tif").pixels, photo.pixels)


def scores(damaged, mask, reference, result):
    found = Comparison(Case(damaged, mask, reference)).add_picture("other", result).scores
    return [found.psnr, found.psnr_in_mask, found.ssim, found.texture]


def test_scores_do_not_depend_on_the_files_curve_or_on_a_highlight(scene, scratch):
    clean = scene()
    damaged, result = (np.where(scratch[..., None], each, clean) for each in (0, scene(seed=1)))
    expected = pytest.approx(scores(damaged, scratch, clean, result), rel=2e-3)
    scan = linear_scan(damaged)
    assert scores(scan, scratch, linear_scan(clean), linear_scan(result)) == expected
    assert scores(scan, scratch, clean, linear_scan(result).pixels) == expected
    floats = np.stack([damaged, clean, result]) / np.float32(255)
    floats[:, 0, 0] = 17
    assert scores(floats[0], scratch, *floats[1:]) == expected
