from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage import data
from skimage.color import deltaE_ciede2000, rgb2lab

import unscratch
from benchmarks import fadings
from unscratch import unfade
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.light import Light
from unscratch.files.metadata.colour import srgb_decoded, srgb_encoded
from unscratch.finishing.fading import Curve, Fading
from unscratch.finishing.finish import Finish
from unscratch.finishing.tone import Tone
from unscratch.pipeline.print_analysis import colour_at, estimate_fading, level_counts


@pytest.fixture(scope="module")
def photo():
    return data.astronaut()[::2, ::2]


def faded(pixels):
    return (255 * (pixels / 255) ** [0.45, 0.7, 0.6] * [0.95, 0.9, 0.78]).round().astype(np.uint8)


def linear(pixels, dtype):
    light = srgb_decoded(pixels / np.float32(255))
    samples = light if dtype == "f4" else np.rint(light * 65535).astype(dtype)
    return unscratch.Photo(samples, icc_profile=imagecodecs.cms_profile("linearrgb"))


def fading_of(pixels):
    return estimate_fading(unscratch.Photo(pixels), Work(Selection(pixels.shape[:2])))


def difference(one, other):
    return deltaE_ciede2000(rgb2lab(one[::3, ::3]), rgb2lab(other[::3, ::3])).mean()


def test_fading_is_undone_better_than_by_auto_levels_and_a_sound_photo_is_kept(photo):
    levels = np.asarray(ImageOps.autocontrast(Image.fromarray(faded(photo)), cutoff=0.5))
    assert difference(unfade(faded(photo)), photo) < difference(levels, photo)
    assert difference(unfade(photo), photo) < 3


def test_other_kinds_of_fading_come_closer_than_by_auto_levels(shared_data):
    rng, ours, theirs = np.random.default_rng(0), 0, 0
    for number, name in zip(range(1, 25, 4), [*fadings.FADINGS] * 2, strict=True):
        clean = unscratch.read(shared_data / f"kodak/kodim{number:02}.png").pixels[::3, ::3]
        scan = fadings.faded(clean, name, rng)
        ours += difference(unfade(scan), clean)
        theirs += difference(np.asarray(ImageOps.autocontrast(Image.fromarray(scan), 0.5)), clean)
    assert ours < theirs


def test_a_photo_that_is_judged_sound_stays_bit_for_bit(photo):
    assert np.array_equal(unfade(photo), photo)


def test_a_lost_dye_gives_no_green_patches_and_an_ordinary_print_keeps_its_green(photo):
    def greenness(pixels):
        return (pixels @ [-0.5, 1, -0.5]).std()

    grey = photo.mean(axis=2, keepdims=True) / 255
    scan = (0.72, 0.3, 0.27) + grey * (0.12, 0.4, 0.3)
    scan[..., 0] += 0.015 * np.sin(np.arange(256) / 14)
    scan = np.rint(255 * scan).astype(np.uint8)
    fading = fading_of(scan)
    with_patches = Tone(1, replace(fading, tint=1), "colour").applied(scan, Light.of(scan))
    assert greenness(unfade(scan, kind="colour")) < greenness(with_patches) / 2
    assert fading_of(faded(photo)).tint == 1


@pytest.mark.parametrize("surround", [12, 250])
def test_a_small_print_is_judged_without_what_lies_around_it(photo, surround):
    scan = np.full((900, 700, 3), surround, np.uint8)
    scan[400:656, 100:356] = faded(photo)
    assert difference(unfade(scan)[400:656, 100:356], unfade(faded(photo))) < 2


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_the_tables_agree_with_the_formula_where_saturation_changes(photo, dtype):
    dyes = tuple(Curve((0.1, 1.0), (0.0, top)) for top in (3.0, 2.0, 1.5))
    tone = Tone(
        0.9, Fading(dyes, dyes[1], False, 0.6, 0.3), grey=(0.6, 0.5, 0.5), black=0.1, midtone=1.2
    )
    white = np.iinfo(dtype).max
    scan = faded(photo).astype(dtype) * (white // 255)
    assert (
        np.abs(tone.applied(scan, Light(white)) / white - tone.mapped(scan / white)).max() < 0.003
    )
    grey = Tone(1, Fading(dyes, dyes[1], False, 0)).applied(scan, Light(white))
    assert np.ptp(grey, axis=2).max() <= 1


def test_borders_and_damage_hardly_matter(photo):
    scan = np.pad(faded(photo), ((20, 20), (25, 25), (0, 0)), constant_values=255)
    scan[100:103], scan[200:230, 60:90] = 250, 252
    sound = (scan < 250).any(axis=2)[20:-20, 25:-25, None]
    assert difference(unfade(scan)[20:-20, 25:-25] * sound, unfade(faded(photo)) * sound) < 2


@pytest.mark.parametrize("dtype", ["u2", "f4"])
@pytest.mark.parametrize("kind", ["colour", "toned"])
def test_a_linear_scan_is_toned_as_one_with_gamma(photo, dtype, kind):
    def finished(scan, unfades):
        work = Work(Selection(photo.shape[:2]))
        fading = estimate_fading(scan, work) if unfades else None
        tone = Tone(0.8, fading, kind, colour_at(scan, work, 20, 90), 0.1, 0.9, 1.3)
        counts = level_counts(scan, replace(work, finish=Finish(tone=tone)))
        light = scan.light.linear(Finish(tone=tone).applied(scan).pixels)
        return srgb_encoded(light.clip(0, 1)), counts @ np.arange(counts.shape[1]) / counts.sum(1)

    for unfades in (False, True):
        plain, middles = finished(unscratch.Photo(faded(photo)), unfades)
        result, linear_middles = finished(linear(faded(photo), dtype), unfades)
        assert difference(result, plain) < 0.5 and np.abs(middles - linear_middles).max() < 1


def test_unfade_takes_a_photo_that_says_it_is_linear(photo):
    result = srgb_encoded(unfade(linear(faded(photo), "f4")).clip(0, 1))
    assert difference(result, unfade(faded(photo))) < 0.5


def test_an_old_tone_stays_on_the_stored_samples_until_it_is_off_or_judged_anew(photo):
    scan, old = linear(photo, "f4"), Tone(black=0.1, on_stored_samples=True)
    result = old.changed(black=0.2).applied(scan.pixels, scan.light)
    assert np.allclose(result, (scan.pixels - 0.2).clip(0) / 0.8, atol=1e-6)
    assert old.changed(black=0.0) == Tone()
    assert not old.changed(fading=fading_of(photo)).on_stored_samples


def test_a_sepia_regains_contrast_and_stays_monochrome(photo):
    grey = 0.45 + 0.35 * photo.mean(axis=2, keepdims=True) / 255
    sepia = (255 * grey * [1, 0.88, 0.7]).round().astype(np.uint8)
    toned, neutral = (unfade(sepia, kind=kind).astype(int) for kind in ("auto", "neutral"))
    assert toned[..., 1].std() > 1.7 * sepia[..., 1].std()
    assert (np.diff(toned, axis=2) <= 0).all() and np.ptp(toned, axis=2).mean() > 20
    assert not np.ptp(neutral, axis=2).any()


def test_every_depth_gives_the_same_picture_and_sixteen_bits_are_used(photo):
    scan = faded(photo)
    noise = np.random.default_rng(0).integers(-100, 100, scan.shape)
    deep = unfade((scan * 257.0 + noise).clip(0, 65535).astype(np.uint16))
    assert deep.dtype == np.uint16 and len(np.unique(deep)) > 20_000
    assert np.abs(deep / 257 - unfade(scan)).mean() < 2
    assert np.abs(unfade(scan / np.float32(255)) * 255 - unfade(scan)).max() < 0.6
    with_alpha = np.dstack([scan, photo[..., 0]])
    assert np.array_equal(unfade(with_alpha), np.dstack([unfade(scan), photo[..., 0]]))
    assert np.array_equal(unfade(scan, 0), scan)


@pytest.mark.parametrize("shape", [(1, 1), (1, 900, 3), (5, 7, 2), (40, 40, 3)])
@pytest.mark.parametrize("value", [0, 128, 255])
def test_a_blank_picture_stays_near_its_level(shape, value):
    result = unfade(np.full(shape, value, np.uint8))
    assert result.shape == shape and np.abs(result - float(value)).max() < 30


@pytest.mark.parametrize("amount", [-0.1, 1.5, float("nan"), "much", None])
def test_a_bad_amount_gets_a_sentence(photo, amount):
    with pytest.raises(unscratch.InputError, match="from 0 to 1"):
        unfade(photo, amount)


def test_levels_have_known_answers_in_ink_too():
    tone = Tone(black=0.2, white=0.8, midtone=2)
    ramp = np.array([[0, 0.2, 0.35, 0.8, 1]])
    assert tone.applied(ramp, Light())[0] == pytest.approx([0, 0, 0.5, 1, 1])
    inks = tone.applied(np.array([[[0.3, 0.3, 0.3, 0.5]]]), Light(is_cmyk=True))[0, 0]
    assert (1 - inks[:3]) * (1 - inks[3]) == pytest.approx([0.5] * 3)
