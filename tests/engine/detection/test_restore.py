import threading
from concurrent.futures import CancelledError
from dataclasses import replace

import cv2
import numpy as np
import pytest

import unscratch
from unscratch.detection import tiles
from unscratch.detection.findings import Flags, Survey
from unscratch.document.fill import Picture
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.pipeline import subtraction
from unscratch.pipeline.api import Restoration
from unscratch.pipeline.repairing import carry_out
from unscratch.recipe import Recipe


def repaired(pixels, mask, was_found=True, protected=None, cancel=None, grain=0):
    damage, nothing = Selection.of(mask), Selection(mask.shape)
    search = replace(Search.of(Survey.of(mask.shape, Flags.joined([]))), found=damage)
    repair = Repair(1, damage, Recipe(grain=grain), search=search if was_found else None)
    work = Work(
        nothing, (repair,), protected=None if protected is None else Selection.of(protected)
    )
    fill = carry_out(pixels, work, repair, cancel).fill
    return Restoration(Picture(pixels, (fill,)).copy(), fill.where.dense(), nothing.dense())


@pytest.fixture(scope="module")
def veiled(film, as_bytes):
    """A detailed picture, the same under a soft see-through band, and the band's opacity."""
    detail = cv2.GaussianBlur(np.random.default_rng(1).normal(0, 45, (160, 192)), (0, 0), 1.2)
    clean = 0.7 * film() + detail[..., None]
    y, x = np.mgrid[:160, :192]
    opacity = 0.3 * np.exp(-(((y - 50 - 0.3 * x) / 4) ** 2))
    return as_bytes(clean), as_bytes(clean + opacity[..., None] * (250 - clean)), opacity


def test_dirt_goes_and_the_rest_stays_bit_for_bit(dusty, film, as_bytes, psnr, near, dirt):
    scan, clean = dusty(), as_bytes(film())
    restored = unscratch.restore(scan)
    assert np.array_equal(scan, dusty())
    assert np.array_equal(restored.image[~restored.mask], scan[~restored.mask])
    assert restored.mask[unscratch.detect(scan)].all()
    assert not restored.mask[~near(dirt > 0.1, 7)].any()
    assert psnr(restored.image, clean) > psnr(scan, clean) + 15


def test_a_clean_picture_comes_back_as_it_was(film, as_bytes):
    restored = unscratch.restore(clean := as_bytes(film()))
    assert np.array_equal(restored.image, clean)
    assert not restored.mask.any()


def test_subtracting_keeps_the_detail_that_inpainting_loses(veiled, psnr):
    clean, scan, opacity = veiled
    mask = opacity > 0.03
    subtracted, inpainted = repaired(scan, mask).image, unscratch.inpaint(scan, mask)
    assert psnr(subtracted, clean) > psnr(inpainted, clean) + 1


def test_what_was_painted_is_inpainted_whole(veiled):
    _, scan, opacity = veiled
    mask = opacity > 0.03
    assert np.array_equal(repaired(scan, mask, False).image, unscratch.inpaint(scan, mask))


def test_a_halo_outside_the_mask_goes_too_unless_it_is_protected(dusty, dirt):
    tight, halo = dirt > 0.6, (dirt > 0.2) & (dirt <= 0.6)
    assert repaired(dusty(), tight).mask[halo].mean() > 0.8
    last = repaired(dusty(), tight, protected=~tight)
    assert np.array_equal(last.mask, tight)
    assert np.array_equal(last.image[~tight], dusty()[~tight])


def test_a_wide_opaque_loss_is_inpainted(film, as_bytes):
    clean = as_bytes(film(grain=1))
    loss = cv2.circle(np.zeros((160, 192), np.uint8), (60, 70), 22, 1, -1) > 0
    restored = repaired(np.where(loss[..., None], np.uint8(245), clean), loss).image
    assert np.abs(restored[loss] - clean[loss].astype(int)).mean() < 8


def test_wide_marks_on_a_fine_scan_are_subtracted_at_a_smaller_size(veiled, psnr, monkeypatch):
    clean, scan, opacity = (cv2.resize(each, None, fx=3, fy=3)[:400, :401] for each in veiled)
    monkeypatch.setattr(tiles, "_COARSEST_SIDE", 133)
    assert psnr(repaired(scan, opacity > 0.03).image, clean) > psnr(scan, clean) + 6


@pytest.mark.parametrize(
    ("convert", "back"),
    [
        (lambda scan: scan.astype(np.uint16) * 257, lambda image: image / 257),
        (lambda scan: scan / 255, lambda image: image * 255),
        (lambda scan: np.dstack([scan, scan[..., 0] | 255]), lambda image: image[..., :3]),
        (lambda scan: np.dstack([255 - scan, scan[..., 0] & 0]), lambda x: 255 - x[..., :3]),
        (lambda scan: (scan / 255) ** 3.2, lambda image: 255 * image ** (1 / 3.2)),
    ],
    ids=["16 bits", "float", "RGBA", "CMYK", "dark and linear"],
)
def test_any_kind_of_picture_is_restored_in_its_own_terms(dusty, film, psnr, convert, back):
    scan = convert(dusty())
    restored = unscratch.restore(scan)
    assert (restored.image.dtype, restored.image.shape) == (scan.dtype, scan.shape)
    assert np.array_equal(restored.image[~restored.mask], scan[~restored.mask])
    assert psnr(back(restored.image), film()) > psnr(dusty(), film()) + 12


def test_a_grey_picture_stays_grey(dusty):
    grey = dusty()[..., 1]
    image = unscratch.restore(np.dstack([grey] * 3)).image
    assert (image[..., 0] != grey).any()
    assert not np.ptp(image, axis=2).any()
    assert unscratch.restore(grey).image.shape == grey.shape


def test_nothing_changes_outside_a_rough_mask(dusty, dirt):
    rough = np.zeros(dirt.shape, bool)
    rough[60:110, 40:80] = True
    restored = unscratch.restore(dusty(), within=rough)
    assert restored.mask.any()
    assert not restored.mask[~rough].any()


def test_threads_do_not_change_the_result(dusty):
    one, three = (unscratch.restore(dusty(), threads=each).image for each in (1, 3))
    assert np.array_equal(one, three)


def test_a_cancelled_restoration_never_reaches_its_end(dusty, dirt):
    (cancel := threading.Event()).set()
    with pytest.raises(CancelledError):
        repaired(dusty(), dirt > 0.2, cancel=cancel)


def test_the_command_restores_as_the_library_does(dusty, command, tmp_path):
    expected = unscratch.restore(scan := dusty())
    unscratch.write(tmp_path / "scan.png", scan)
    out, mask = tmp_path / "out.png", tmp_path / "mask.png"
    command("restore", tmp_path / "scan.png", "--detect", "-o", out, "--save-mask", mask)
    assert np.array_equal(unscratch.read(out).pixels, expected.image)
    assert np.array_equal(unscratch.read_mask(mask), expected.mask)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"sensitivity": 2}, "sensitivity"), ({"method": "magic"}, "magic"), ({"grain": -1}, "grain")],
)
def test_bad_settings_are_refused_even_if_nothing_is_found(settings, cause):
    with pytest.raises(unscratch.InputError, match=cause):
        unscratch.restore(np.zeros((8, 8), np.uint8), **settings)


def test_a_white_crack_in_a_sepia_jpeg_leaves_no_grey_ghost(film, as_bytes):
    clean = as_bytes(film(grain=2).mean(axis=2, keepdims=True) * (0.8, 0.55, 0.1))
    crack = cv2.line(np.zeros((160, 192), np.uint8), (30, 50), (160, 100), 1, 4) > 0
    stored = cv2.imencode(".jpg", np.where(crack[..., None], np.uint8(250), clean), [1, 70])[1]
    image = repaired(cv2.imdecode(stored, cv2.IMREAD_COLOR), crack).image.astype(float)
    warmth, wanted = (each[..., 0] - each[..., 2] for each in (image, clean.astype(float)))
    assert warmth[crack].mean() > 0.93 * wanted[crack].mean()


def test_grain_comes_back_where_subtracting_smoothed_it(film, as_bytes, monkeypatch):
    monkeypatch.setattr(subtraction, "_OPAQUE_LOGIT", 100)  # So that none is inpainted.
    clean = film(grain=5)
    band = cv2.line(np.zeros((160, 192), np.uint8), (20, 30), (170, 50), 1, 5) > 0
    scan = as_bytes(np.where(band[..., None], 250, clean))
    spreads = []
    for grain in (0, 1):
        grey = repaired(scan, band, grain=grain).image.mean(axis=2)
        spreads.append((grey - cv2.GaussianBlur(grey, (0, 0), 1.5))[band].std())
    assert spreads[0] < 3 < spreads[1] < 6
