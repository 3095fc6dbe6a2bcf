import io
import sys

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, PngImagePlugin

import unscratch
from unscratch import InputError, Photo
from unscratch.files.formats import libjxl
from unscratch.files.pictures import losses


def test_pngs_texts_and_gamma_survive(tmp_path, scene, resaved):
    info = PngImagePlugin.PngInfo()
    info.add_itxt("Title", "祖母", lang="ja")
    info.add_text("Comment", "Café", zip=True)
    info.add(b"gAMA", (100_000).to_bytes(4))
    Image.fromarray(scene()).save(tmp_path / "a.png", pnginfo=info)
    with Image.open(resaved(tmp_path / "a.png")) as image:
        assert image.info == {"Title": "祖母", "Comment": "Café", "gamma": 1.0}
        assert image.info["Title"].lang == "ja"
    with Image.open(resaved(resaved(tmp_path / "a.png", ".jpg"), ".png")) as image:
        assert image.info["Comment"] == "Café"


@pytest.mark.parametrize("extension", [".png", ".gif", ".webp"])
def test_an_animations_first_frame_is_read_and_the_rest_told_of(tmp_path, extension):
    frames = [Image.new("RGB", (8, 8), colour) for colour in ("red", "lime", "blue")]
    path = tmp_path / f"a{extension}"
    frames[0].save(path, save_all=True, append_images=frames[1:], lossless=True)
    photo = unscratch.read(path)
    assert (photo.pixels == [255, 0, 0]).all() and "2 further frames" in photo.notes[0]


@pytest.mark.parametrize(
    ("extension", "encode"),
    [
        (".webp", lambda pixels: imagecodecs.webp_encode(pixels, 90, lossless=False)),
        (".jp2", lambda pixels: imagecodecs.jpeg2k_encode(pixels, 45, reversible=False)),
        (".jxl", lambda pixels: imagecodecs.jpegxl_encode(pixels, distance=1, effort=3)),
    ],
)
def test_a_lossy_source_loses_nothing_more(tmp_path, scene, resaved, psnr, extension, encode):
    (path := tmp_path / f"a{extension}").write_bytes(encode(scene()))
    photo = unscratch.read(path)
    assert psnr(photo.pixels, scene()) > 33
    assert photo.is_lossy
    assert np.array_equal(unscratch.read(resaved(path)).pixels, photo.pixels)


@pytest.mark.parametrize("encode", [imagecodecs.jpegxl_encode, imagecodecs.jpeg2k_encode])
def test_twelve_bits_fill_sixteen(tmp_path, encode):
    (tmp_path / "a").write_bytes(encode(np.full((16, 16, 3), 4095, np.uint16), bitspersample=12))
    assert (unscratch.read(tmp_path / "a").pixels == 65_535).all()


def test_a_deep_avif_keeps_its_depth(tmp_path):
    white = np.full((16, 16, 3), 1023, np.uint16)
    (tmp_path / "a").write_bytes(imagecodecs.avif_encode(white, bitspersample=10, speed=10))
    assert (unscratch.read(tmp_path / "a").pixels == 65_535).all()


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_without_libjxls_calls_the_pixels_survive_and_the_profile_is_missed(
    tmp_path, noise, profile, monkeypatch, channels
):
    monkeypatch.setattr(libjxl, "library", lambda: None)
    pixels = noise((9, 11, channels))
    unscratch.write(tmp_path / "a.jxl", pixels)
    photo = unscratch.read(tmp_path / "a.jxl")
    parts = [each for each in (photo.pixels, photo.alpha) if each is not None]
    assert np.array_equal(np.dstack(parts), pixels)
    assert "ICC profile" in losses("a.jxl", Photo(noise((9, 11, 3)), icc_profile=profile))[0]


def test_a_scanners_pnm(tmp_path, noise):
    pixels = noise((5, 7, 3), "uint16")
    header = b"P6\n# SANE data follows\n7 5\n65535\n"
    (tmp_path / "a.pnm").write_bytes(header + pixels.astype(">u2").tobytes())
    assert np.array_equal(unscratch.read(tmp_path / "a.pnm").pixels, pixels)
    Image.fromarray(pixels[..., 0] > 30_000).save(tmp_path / "a.pbm")
    assert np.array_equal(unscratch.read(tmp_path / "a.pbm").pixels > 0, pixels[..., 0] > 30_000)


def test_a_phones_portrait_heic_is_turned_once(tmp_path, scene, oriented, resaved, psnr, profile):
    pillow_heif = pytest.importorskip("pillow_heif")
    stored, path = scene(64, 96), tmp_path / "a.heic"
    metadata = {"exif": oriented(6).tobytes(), "icc_profile": profile}
    pillow_heif.encode("RGB", (96, 64), stored.tobytes(), path, quality=90, **metadata)
    for each in (path, resaved(path), resaved(path, ".tif")):
        photo = unscratch.read(each)
        assert psnr(photo.pixels, np.rot90(stored, -1)) > 35
        assert photo.icc_profile == profile


def test_heic_without_its_extra_says_what_to_install(tmp_path, scene, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(12))
    with pytest.raises(InputError, match="'heic' extra"):
        unscratch.read(tmp_path / "a.heic")
    with pytest.raises(InputError, match="'heic' extra"):
        losses("a.heic", Photo(scene()))


@pytest.mark.parametrize(("red", "is_wide"), [(64_000, False), (70_800, True)])
def test_pngs_wide_primaries_become_a_profile_elsewhere(tmp_path, scene, red, is_wide):
    info = PngImagePlugin.PngInfo()
    points = [31_270, 32_900, red, 33_000, 30_000, 60_000, 15_000, 6_000]
    info.add(b"cHRM", np.array(points, ">u4").tobytes())
    Image.fromarray(scene()).save(tmp_path / "a.png", pnginfo=info)
    photo = unscratch.read(tmp_path / "a.png")
    assert unscratch.write(tmp_path / "a.tif", photo.pixels, photo) == []
    assert bool(unscratch.read(tmp_path / "a.tif").icc_profile) == is_wide


def test_pngs_private_chunks_are_kept_or_told_of(tmp_path, scene, resaved):
    info = PngImagePlugin.PngInfo()
    info.add(b"prVt", b"layers")
    Image.fromarray(scene()).save(tmp_path / "a.png", pnginfo=info)
    assert b"prVtlayers" in resaved(tmp_path / "a.png").read_bytes()
    assert "prVt" in losses("a.tif", unscratch.read(tmp_path / "a.png"))[0]


@pytest.mark.parametrize("extension", [".png", ".webp", ".ppm"])
def test_bytes_after_the_end_are_told_of(tmp_path, scene, extension):
    Image.fromarray(scene()).save(path := tmp_path / f"a{extension}")
    assert unscratch.read(path).notes == ()
    path.write_bytes(path.read_bytes() + b"an archive")
    assert "10 bytes after" in unscratch.read(path).notes[0]


def test_an_avifs_primaries_become_a_profile_and_hdr_is_wide_of(tmp_path, scene):
    (path := tmp_path / "a.avif").write_bytes(imagecodecs.avif_encode(scene(), speed=10))
    assert unscratch.read(path).icc_profile is None
    start, _, rest = path.read_bytes().partition(b"colrnclx")
    path.write_bytes(start + b"colrnclx\0\x0c\0\x0d" + rest[4:])
    red = ImageCms.ImageCmsProfile(
        io.BytesIO(unscratch.read(path).icc_profile)
    ).profile.red_colorant
    assert red[0] == pytest.approx((0.5151, 0.2412, -0.0011), abs=1e-3)  # Display P3's.
    path.write_bytes(start + b"colrnclx\0\x09\0\x10" + rest[4:])
    assert "HDR" in unscratch.read(path).notes[0]


@pytest.mark.parametrize("shape", [(9, 11), (9, 11, 3), (9, 11, 4)])
def test_without_libjxls_calls_deep_samples_keep_their_scale_and_curve(
    tmp_path, noise, monkeypatch, shape
):
    library, path = libjxl.library, tmp_path / "a.jxl"
    monkeypatch.setattr(libjxl, "library", lambda: None)
    white = np.full(shape, 4095, np.uint16)
    path.write_bytes(imagecodecs.jpegxl_encode(white, bitspersample=12, planar=False))
    photo = unscratch.read(path)
    assert (photo.pixels == 65_535).all() and photo.notes == ()
    assert photo.icc_profile[16:20] == (b"RGB " if shape[2:] else b"GRAY")  # It is marked linear.

    assert unscratch.write(path, noise(shape, "uint16")) == []
    assert unscratch.read(path).icc_profile is None
    if jxl := library():
        assert unscratch.Photo(
            photo.pixels, icc_profile=libjxl.profile(jxl, path.read_bytes())
        ).light.is_perceptual


def test_a_jpeg_xls_further_frames_are_told_of(tmp_path, noise):
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode(noise((2, 9, 11, 3))))
    photo = unscratch.read(tmp_path / "a.jxl")
    assert np.array_equal(photo.pixels, noise((2, 9, 11, 3))[0]) and "frames" in photo.notes[0]
