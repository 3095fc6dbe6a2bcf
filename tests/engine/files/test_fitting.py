import numpy as np
import pytest
from PIL import Image

import unscratch
from unscratch import Photo
from unscratch.files.photo import Storage
from unscratch.files.pictures import losses


@pytest.mark.parametrize(
    ("extension", "expected"),
    [
        (".tif", []),
        (".png", ["infrared"]),
        (".webp", ["infrared", "16-bit"]),
        (".jpg", ["alpha", "infrared", "16-bit"]),
        (".bmp", ["alpha", "infrared", "ICC", "16-bit", "XMP"]),
    ],
)
def test_each_loss_is_told_before_and_after(
    tmp_path, noise, profile, xmp_packet, extension, expected
):
    plane = noise((8, 8), "uint16")
    photo = Photo(noise((8, 8, 3), "uint16"), plane, plane, icc_profile=profile, xmp=xmp_packet())
    told = losses(tmp_path / f"a{extension}", photo)
    assert told == unscratch.write(tmp_path / f"a{extension}", photo.pixels, photo)
    assert all(word in sentence for word, sentence in zip(expected, told, strict=True))


def test_opaque_alpha_is_no_loss(noise):
    assert losses("a.jpg", Photo(noise((8, 8, 3)), np.full((8, 8), 255, np.uint8))) == []


def test_pngs_hdr_colours_and_texts_are_missed_elsewhere(noise):
    storage = Storage(png_chunks=((b"cICP", bytes([9, 16, 0, 1])),), texts=(("Title", "Gran"),))
    photo = Photo(noise((8, 8)), storage=storage)
    assert losses("a.png", photo) == []
    colours, texts = losses("a.tif", photo)
    assert "HDR" in colours and "comments" in texts


def test_depth_is_reduced_by_rounding_and_floats_are_clipped(tmp_path):
    unscratch.write(tmp_path / "a.bmp", np.array([[0, 128, 129, 65_535]], np.uint16))
    assert unscratch.read(tmp_path / "a.bmp").pixels.tolist() == [[0, 0, 1, 255]]
    (told,) = unscratch.write(tmp_path / "a.png", np.array([[-1, 0.25, 2, np.nan]]))
    assert unscratch.read(tmp_path / "a.png").pixels.tolist() == [[0, 16_384, 65_535, 0]]
    assert "clipped" in told


def test_cmyk_becomes_the_same_colours_in_rgb(tmp_path):
    inks = np.array([[[0, 0, 0, 0], [255, 0, 0, 0], [0, 0, 0, 255]]], np.uint8)
    (told,) = unscratch.write(tmp_path / "a.png", inks, Photo(inks, is_cmyk=True))
    assert "CMYK" in told
    rgb = unscratch.read(tmp_path / "a.png").pixels
    assert rgb.tolist() == [[[255, 255, 255], [0, 255, 255], [0, 0, 0]]]


def test_premultiplied_colour_is_divided_out_for_png(tmp_path):
    pixels, alpha = np.full((1, 2, 3), 20, np.uint8), np.array([[51, 255]], np.uint8)
    unscratch.write(
        tmp_path / "a.png", pixels, Photo(pixels, alpha, storage=Storage(premultiplied=True))
    )
    assert unscratch.read(tmp_path / "a.png").pixels[0, :, 0].tolist() == [100, 20]


def test_a_fourth_channel_of_a_bare_array_is_alpha(tmp_path, noise):
    unscratch.write(tmp_path / "a.png", noise((5, 6, 4)))
    with Image.open(tmp_path / "a.png") as image:
        assert np.array_equal(image, noise((5, 6, 4)))


def test_what_no_longer_suits_the_pixels_is_dropped_and_told(tmp_path, noise, profile):
    photo = Photo(noise((8, 8, 3)), alpha=noise((8, 8)), icc_profile=profile)
    size, channels = unscratch.write(tmp_path / "a.png", photo.pixels[:4, :, 0], photo)
    assert "transparency" in size and "ICC" in channels
    again = unscratch.read(tmp_path / "a.png")
    assert again.alpha is None and again.icc_profile is None
