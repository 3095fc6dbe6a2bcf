from dataclasses import replace

import cv2
import numpy as np
import pytest

import unscratch
from unscratch.arrays import Box
from unscratch.document.fill import Picture
from unscratch.document.manual import Source, Stain
from unscratch.document.selection import Selection
from unscratch.document.shapes import Dab, swept
from unscratch.document.steering import Steering
from unscratch.document.work import Repair, Work
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.pipeline.repairing import carry_out
from unscratch.recipe import Recipe

DRAFT = Recipe("auto", {"quality": "draft"})


def healed(pixels, area, recipe, steering=None, **work):
    mask = Selection.of(area) if isinstance(area, np.ndarray) else area
    repair = Repair(1, mask, recipe, steering=steering)
    before = replace(Work(Selection(mask.shape)), **work).with_repair(repair)
    result = Picture(pixels, (carry_out(pixels, before, repair).fill,)).whole()
    assert np.array_equal(result[~mask.dense()], pixels[~mask.dense()])
    return result


def disc(x, y, radius, shape):
    return swept(Dab(x, y, radius), Dab(x, y, radius), shape[:2]).dense()


def grain(shape, deviation=2.0):
    return np.random.default_rng(0).normal(0, deviation, shape)


def as_bytes(values):
    return values.clip(0, 255).round().astype(np.uint8)


@pytest.mark.parametrize(
    ("turn", "expected"),
    [
        ({}, lambda part: part),
        ({"mirrored": True}, np.fliplr),
        ({"angle": 90.0}, lambda part: np.rot90(part, -1)),
        ({"mirrored": True, "angle": 90.0}, lambda part: np.rot90(np.fliplr(part), -1)),
    ],
)
def test_a_clone_copies_sixteen_bits_exactly_across_tiles(turn, expected):
    pixels = np.random.default_rng(0).integers(65536, size=(300, 300, 3)).astype(np.uint16)
    stroke = Selection.filled(Box(240, 240, 280, 280), (300, 300))
    result = healed(pixels, stroke, Source(260, 260, 50, 70, softness=0, **turn).recipe(False))
    assert np.array_equal(result[240:280, 240:280], expected(pixels[50:90, 30:70]))


def test_scale_softness_and_opacity():
    pixels = np.zeros((100, 200), np.float32)
    pixels[45:55, 145:155] = 1
    stroke, source = disc(50, 50, 30, pixels.shape), Source(50, 50, 150, 50, scale=2, opacity=0.5)
    assert healed(pixels, stroke, source.recipe(False))[:, :100].sum() == pytest.approx(200, abs=2)
    pixels[:, 100:] = 1
    row = healed(pixels, stroke, replace(source, softness=0.5).recipe(False))[50, 20:50]
    assert row[0] < 0.02 and (np.diff(row) >= -1e-6).all() and row[20] == pytest.approx(0.5)


def test_a_heal_takes_texture_from_the_source_and_tone_from_around():
    y, x = np.mgrid[:120, :240]
    texture = 12 * np.sin(x * np.pi / 3) * np.sin(y / 2)
    clean = as_bytes(np.where(x < 120, 150 + 0.4 * x + 0.2 * y, 60) + texture)
    stroke = disc(60, 60, 25, clean.shape)
    result = healed(
        clean * ~disc(60, 60, 15, clean.shape), stroke, Source(60, 60, 180, 60).recipe(True)
    )
    assert np.abs(result.astype(int) - clean).max() <= 2


@pytest.mark.parametrize("is_marked", [False, True])
def test_a_heal_does_not_bleed_from_an_edge_or_from_marked_damage(is_marked):
    pixels = as_bytes(180 + grain((120, 240, 3)))
    beside = Selection.filled(Box(0, 0, 120, 70 if is_marked else 42), (120, 240))
    pixels[beside.dense()] = 20
    stroke, recipe = (
        disc(60, 60, 25, pixels.shape),
        Source(60, 60, 180, 60, softness=0).recipe(True),
    )
    result = healed(pixels, stroke, recipe, **({"mask": beside} if is_marked else {}))
    assert np.abs(cv2.blur(result, (3, 3))[disc(60, 60, 22, pixels.shape)] - 180.0).max() < 5


def test_a_source_outside_the_photo_is_refused_and_one_partly_outside_copies_what_there_is():
    pixels = np.arange(60, dtype=np.uint8)[None].repeat(40, axis=0)
    stroke = Selection.filled(Box(10, 30, 20, 40), (40, 60))
    with pytest.raises(unscratch.InputError, match="outside the photo"):
        healed(pixels, stroke, Source(35, 15, -50, 15).recipe(True))
    row = healed(pixels, stroke, Source(35, 15, 0, 15, softness=0).recipe(False))[15]
    assert row[30:40].tolist() == [30, 31, 32, 33, 34, 0, 1, 2, 3, 4]


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_a_stain_goes_and_what_lies_only_beneath_it_stays(scene, psnr, dtype, white):
    clean = scene(160, 160, colour=False)[..., None] * [1, 0.9, 0.75]
    clean[75:85, 70:90] *= 0.4
    amount = cv2.GaussianBlur(disc(80, 80, 35, clean.shape).astype(float), (0, 0), 1.5)
    scan = (clean * np.exp(-amount[..., None] * [0.15, 0.3, 0.55]) * white / 255).astype(dtype)
    stroke = disc(82, 79, 42, clean.shape)
    result = healed(scan, stroke, Stain().recipe()) * (255 / white)
    assert psnr(result, clean, stroke) > 33 > psnr(scan * (255 / white), clean, stroke) + 10


def test_what_is_protected_is_neither_marked_nor_repaired(scene):
    pixels, kept = scene(), Selection.filled(Box(0, 0, 64, 30), (64, 64))
    stroke = Selection.filled(Box(30, 10, 34, 50), (64, 64))
    changed = (healed(pixels, stroke, Recipe("telea"), protected=kept) != pixels).any(axis=2)
    assert changed[:, 30:].any() and not changed[:, :30].any()
    assert Work(Selection((64, 64))).protecting(kept).marked(stroke).mask.bounds.left == 30
    with pytest.raises(unscratch.InputError, match="protected"):
        healed(pixels, stroke & kept, Recipe("telea"), protected=kept)


def test_a_straight_edge_and_a_gradient_carry_on_unasked():
    y, x = np.mgrid[:220, :220]
    corner = x + y < 110
    edge = 70 + 100 * (y - 110 > 0.37 * (x - 110))
    for truth, hole in ((edge, disc(110, 110, 50, x.shape)), (60 + 0.5 * x + 0.2 * y, corner)):
        clean = as_bytes(truth + grain(x.shape))
        result = unscratch.inpaint(clean * ~hole, hole, quality="draft")
        assert (np.abs(result - truth)[hole] > 12).mean() < 0.012


def test_a_guide_bends_an_edge():
    y, x = np.mgrid[:200, :240]
    pixels, hole = as_bytes(70 + 100 * (y > 100) + grain(x.shape)), disc(120, 100, 50, x.shape)
    along = np.arange(50.0, 191, 10)
    arch = tuple(zip(along, 101 - 18 * np.exp(-(((along - 120) / 28) ** 2)), strict=True))
    result = healed(pixels, hole, DRAFT, Steering(guides=(arch,)))
    assert np.argmax(result[:, 120] > 120) == pytest.approx(83, abs=3)


def test_a_fill_copies_only_from_where_it_is_told_and_varies_on_request():
    y, x = np.mgrid[:160, :300]
    pixels = as_bytes(120 + grain(x.shape) + 25 * np.sin(y) * (x > 230))
    hole, stripes = disc(80, 80, 30, x.shape), Selection.of(x > 235)
    plain, other = (healed(pixels, hole, DRAFT, Steering(variation=each)) for each in (0, 1))
    assert plain[hole].std() < 3 and (plain != other)[hole].mean() > 0.5
    assert healed(pixels, hole, DRAFT, Steering(stripes))[hole].std() > 12


def test_a_torn_corner_takes_nothing_from_the_border_or_from_other_damage():
    y, x = np.mgrid[:260, :260]
    mottle = cv2.GaussianBlur(grain(x.shape, 40), (0, 0), 2)
    picture = (np.minimum(x, y) >= 20) & (np.maximum(x, y) < 240)
    hole = x + y < 130
    pixels = as_bytes(np.where(picture & ~hole, 90 + mottle, 240))
    for start, end in (((60, 70), (200, 150)), ((100, 30), (130, 220)), ((30, 100), (90, 230))):
        cv2.line(pixels, start, end, 235, 2)
    result = healed(pixels, hole, DRAFT)
    assert result[hole & (np.minimum(x, y) >= 22)].max() < 125
    assert np.quantile(result[hole & (np.minimum(x, y) < 18)], 0.01) > 225


@pytest.mark.parametrize("is_cropped", [False, True])
def test_neither_the_lid_behind_a_tear_nor_what_is_cropped_away_is_copied(is_cropped):
    y, x = np.mgrid[:200, :200]
    hole, picture = disc(45, 45, 26, x.shape), (np.minimum(x, y) >= 20) & (np.maximum(x, y) < 190)
    if is_cropped:
        around, crop = 200 + cv2.GaussianBlur(grain(x.shape, 200), (0, 0), 2), Box(20, 20, 190, 190)
    else:
        around, crop, picture = 250, None, picture & (x + y > 90)
    pixels = as_bytes(np.where(picture, 90 + grain(x.shape), around))
    result = healed(pixels, hole, DRAFT, finish=Finish(Framing(crop=crop)))
    assert result[hole & (np.minimum(x, y) > 22)].max() < 110


def test_the_lid_beside_a_stain_does_not_bleach_it():
    pixels = as_bytes(110 + grain((140, 140, 3), 1))
    pixels[50:90, 50:90] = pixels[50:90, 50:90] * [0.9, 0.75, 0.5]
    pixels[:, 102:] = 255
    stroke = disc(70, 70, 32, pixels.shape)
    assert healed(pixels, stroke, Stain().recipe())[stroke].max() < 130
