"""What a file's numbers mean, however it says so, and what is saved of that."""

from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import unscratch
from unscratch import Photo
from unscratch.files.light import Light
from unscratch.files.metadata import colour
from unscratch.files.photo import Storage
from unscratch.files.profiles import Profile
from unscratch.pipeline.rendering import reduced

SRGB = imagecodecs.cms_profile("srgb")
LINEAR = colour.linear_profile(colour.to_xyz(), np.ones(3))
ADOBE = (0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
GREEN, GREEN_IN_ADOBE_RGB = (90, 171, 79), (0, 172, 72)


def shown(photo):
    return photo.light.in_srgb(photo.pixels).astype(int)


def flat(values, dtype=np.uint8):
    return np.full((16, 16, *np.shape(values)), values, dtype)


def gamma_chunk(encoding):
    return b"gAMA", round(100_000 * encoding).to_bytes(4)


def primaries_chunk(points):
    return b"cHRM", np.rint(np.multiply(points, 100_000)).astype(">u4").tobytes()


def png_with(path, pixels, *chunks):
    info = PngImagePlugin.PngInfo()
    for chunk in chunks:
        info.add(*chunk)
    Image.fromarray(pixels).save(path, pnginfo=info)
    return unscratch.read(path)


def camera_jpeg(path, space, index, **settings):
    exif = Image.Exif()
    exif[34665] = {40961: space, 40965: {1: index}}
    Image.fromarray(flat(GREEN)).save(path, exif=exif, quality=100, **settings)
    return unscratch.read(path)


def test_pictures_are_shown_in_srgb_whatever_their_kind():
    def one(values, dtype, **more):
        return shown(Photo(flat(values, dtype), **more))[0, 0].tolist()

    assert one(257 * 40, np.uint16) == [40, 40, 40]
    assert one([2.0, 0.2, -1.0], np.float32) == [255, 51, 0]
    assert one([255, 0, 0, 0], np.uint8, is_cmyk=True) == [0, 255, 255]
    assert one([9, 99, 199], np.uint8, icc_profile=SRGB[:200]) == [9, 99, 199]
    swapped = SRGB.replace(b"rXYZ", b"----").replace(b"bXYZ", b"rXYZ").replace(b"----", b"bXYZ")
    assert one([50, 99, 199], np.uint8, icc_profile=swapped) == [199, 99, 50]


def test_a_grey_profile_with_a_lab_connection_space_holds_lightness():
    straight = colour.profile("Lightness", [None], None)
    photo = Photo(flat(128), icc_profile=straight[:20] + b"Lab " + straight[24:])
    assert (shown(photo) == 119).all() and photo.light.is_perceptual
    assert not Photo(flat(128), icc_profile=straight).light.is_perceptual


def test_curves_and_a_matrix_give_what_littlecms_gives(noise):
    samples = noise((40, 40, 3), "uint16")
    icc = colour.profile("Wide", [1.8, 2.2, 2.4], colour.to_xyz(ADOBE))
    quick = Light.of(samples, icc).profile
    assert quick.curves is not None
    assert (
        np.abs(quick.in_srgb(samples) - Profile(icc, None).in_srgb(samples).astype(int)).max() <= 1
    )


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ([gamma_chunk(1)], (160, 214, 151)),
        ([gamma_chunk(0.45455)], GREEN),
        ([gamma_chunk(1), (b"sRGB", b"\0")], GREEN),
        ([gamma_chunk(1), (b"cICP", bytes([1, 13, 0, 1]))], GREEN),
        ([(b"cICP", bytes([1, 8, 0, 1]))], (160, 214, 151)),
        ([gamma_chunk(0.45471), primaries_chunk(ADOBE)], GREEN_IN_ADOBE_RGB),
        ([gamma_chunk(0), primaries_chunk([0] * 8)], GREEN),
    ],
)
def test_a_pngs_colours_are_shown_and_saved(tmp_path, chunks, expected):
    photo = png_with(tmp_path / "a.png", flat(GREEN), *chunks)
    assert np.abs(shown(photo) - expected).max() <= 2
    for name in ("b.png", "b.tif", "b.webp"):
        assert unscratch.write(tmp_path / name, photo.pixels, photo) == []
        assert np.array_equal(shown(unscratch.read(tmp_path / name)), shown(photo))
    assert unscratch.read(tmp_path / "b.png").icc_profile is None


def test_adobe_rgb_that_only_exif_states(tmp_path):
    photo = camera_jpeg(tmp_path / "a.jpg", 65_535, "R03")
    assert np.abs(shown(photo) - GREEN_IN_ADOBE_RGB).max() <= 2
    for name, has_profile in (("b.jpg", False), ("b.png", True)):
        unscratch.write(tmp_path / name, photo.pixels, photo)
        saved = unscratch.read(tmp_path / name)
        assert np.array_equal(shown(saved), shown(photo)) and bool(saved.icc_profile) == has_profile
    assert "colour space" in " ".join(unscratch.write(tmp_path / "b.bmp", photo.pixels, photo))


@pytest.mark.parametrize(("space", "profile"), [(1, None), (65_535, SRGB)], ids=["EXIF", "ICC"])
def test_an_editors_srgb_outranks_the_cameras_old_mark(tmp_path, space, profile):
    photo = camera_jpeg(tmp_path / "a.jpg", space, "R03", icc_profile=profile)
    assert np.array_equal(shown(photo), photo.pixels)


def test_a_tiffs_transfer_function_is_followed(tmp_path):
    tifffile.imwrite(
        tmp_path / "a.tif", flat(55), extratags=[(301, "H", 256, [*range(0, 65536, 257)])]
    )
    assert (shown(unscratch.read(tmp_path / "a.tif")) == 128).all()


def test_tags_for_linear_light_go_when_it_gets_a_curve(tmp_path):
    straight = [(301, "H", 65_536, [*range(65_536)])]
    tifffile.imwrite(tmp_path / "a.tif", flat([14_146] * 3, np.uint16), extratags=straight)
    photo = unscratch.read(tmp_path / "a.tif")
    unscratch.write(tmp_path / "a.webp", photo.pixels, photo)
    assert (shown(unscratch.read(tmp_path / "a.webp")) == 128).all()


@pytest.mark.parametrize("white", [1, 255, 65_535])
@pytest.mark.parametrize("highlight", [17, 1e6, np.inf])
def test_a_highlight_does_not_set_the_scale_of_floats(scene, tmp_path, white, highlight):
    pixels = scene() * np.float32(white / 255)
    pixels[0, 0] = highlight * white
    assert Photo(pixels).light.white == white
    unscratch.write(tmp_path / "a.bmp", pixels)
    assert np.array_equal(unscratch.read(tmp_path / "a.bmp").pixels[1:], scene()[1:])


def test_a_bright_sky_does_not_set_it_either(scene):
    pixels = scene() / np.float32(255)
    pixels[:20] *= 100
    assert Photo(pixels).light.white == 1


def test_a_guess_of_linear_light_guides_repairs_but_not_the_display(scene):
    dark = Photo(np.uint16(65_535 * (scene() / 255) ** 4))
    assert not dark.light.for_repairs.is_perceptual
    assert np.abs(shown(dark) - dark.pixels / 257).max() <= 0.51
    assert replace(dark, icc_profile=SRGB).light.for_repairs.is_perceptual


@pytest.mark.parametrize("points", [None, colour._SRGB, ADOBE], ids=["grey", "sRGB", "wide"])
def test_linear_light_gets_a_curve_in_eight_bits(tmp_path, scene, points):
    pixels = np.uint16(3000 * (scene(colour=points is not None) / 255) ** 2.2)
    gains = np.array([0.5] if points is None else [0.5, 0.6, 0.9])
    photo = Photo(
        pixels, icc_profile=colour.linear_profile(points and colour.to_xyz(points), gains)
    )
    assert "sRGB's curve" in unscratch.write(tmp_path / "a.webp", pixels, photo)[0]
    saved = unscratch.read(tmp_path / "a.webp")
    assert np.abs(shown(saved) - shown(photo)).max() <= 2
    assert bool(saved.icc_profile) == (points == ADOBE)


@pytest.mark.parametrize(
    ("white", "dtype", "profile"),
    [(255, np.uint8, None), (65_535, np.uint16, LINEAR), (1, np.float16, None)],
    ids=["sRGB", "linear", "half float"],
)
def test_a_smaller_picture_has_the_same_light(white, dtype, profile):
    dots = (white * (np.indices((120, 160, 3))[:2].sum(axis=0) % 2)).astype(dtype)
    small = reduced(Photo(dots, icc_profile=profile), 40)
    assert small.pixels.dtype == dtype and np.abs(shown(small) - 188).max() <= 1


def test_a_smaller_picture_made_in_bands_is_the_mean_over_each_pixel(noise):
    pixels = noise((701, 903, 3))
    light = cv2.resize(colour.srgb_decoded(pixels / 255), (250, 194), interpolation=cv2.INTER_AREA)
    assert np.abs(reduced(Photo(pixels), 250).pixels - 255 * colour.srgb_encoded(light)).max() < 0.6


@pytest.mark.parametrize("premultiplied", [False, True])
def test_hidden_colours_stay_out_of_a_smaller_picture(tmp_path, premultiplied):
    alpha = np.uint8(255) * np.tri(64, dtype=np.uint8)
    photo = Photo(alpha // 255 * 200, alpha, storage=Storage(premultiplied=premultiplied))
    small = reduced(photo, 23)
    unscratch.write(tmp_path / "a.png", small.pixels, small)
    saved = unscratch.read(tmp_path / "a.png")
    assert np.abs(saved.pixels[saved.alpha > 40].astype(int) - 200).max() <= 4
