"""A JPEG that is saved again changes only around its repairs."""

import io

import cv2
import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

import unscratch
from unscratch.files.formats import jpeg_blocks, jpeg_huffman
from unscratch.files.masks import write_mask

SPECK = np.s_[34:39, 50:55]
FACE = (
    '<r:Regions xmlns:r="http://www.metadataworkinggroup.com/schemas/regions/" '
    'xmlns:a="http://ns.adobe.com/xmp/sType/Area#"><r:Area a:x="0.5" a:y="0.5"/></r:Regions>'
)


def by_pillow(mode="RGB", **settings):
    def encode(pixels):
        Image.fromarray(pixels).convert(mode).save(stream := io.BytesIO(), "JPEG", **settings)
        return stream.getvalue()

    return encode


def by_opencv(sampling, *settings):
    flags = [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling, *settings]
    return lambda pixels: cv2.imencode(".jpg", pixels, flags)[1].tobytes()


ENCODERS = {
    "4:4:4": by_pillow(quality=92, subsampling=0),
    "4:2:2": by_pillow(quality=85, subsampling=1, optimize=True),
    "4:2:0": by_pillow(quality=75),
    "4:4:0": by_opencv(0x121111),
    "4:1:1": by_opencv(0x411111),
    "finest": by_pillow(quality=100),
    "wide steps": by_pillow(qtables=[[4] * 63 + [300]] * 2),
    "progressive": by_pillow(quality=90, progressive=True),
    "restarts": by_pillow(restart_marker_blocks=3),
    "progressive restarts": by_pillow(progressive=True, restart_marker_rows=1),
    "grey": by_pillow("L"),
    "progressive grey": by_pillow("L", progressive=True, subsampling=2),
    "RGB": by_pillow(keep_rgb=True),
    "CMYK": by_pillow("CMYK"),
    "YCCK": lambda pixels: imagecodecs.jpeg8_encode(
        np.dstack([pixels, pixels[..., 0]]), 90, colorspace="cmyk", outcolorspace="ycck"
    ),
}


def shown(path):
    with Image.open(path) as image:
        return np.atleast_3d(ImageOps.exif_transpose(image)).astype(int)


def repaired(path, area=SPECK):
    """Save it with a flat patch, made in place; give the sentences and the pixels' changes."""
    photo = unscratch.read(path)
    photo.pixels[area] = 200
    told = unscratch.write(target := path.with_name("out.jpg"), photo.pixels, photo)
    assert np.abs(shown(target)[area] - 200).mean() < 12
    return told, np.abs(shown(target) - shown(path)).max(axis=2)


@pytest.mark.parametrize("coding", ENCODERS)
def test_only_the_touched_blocks_change(tmp_path, scene, coding):
    (path := tmp_path / "a.jpg").write_bytes(ENCODERS[coding](scene(83, 101)))
    told, change = repaired(path)
    change[31:49, 31:65] = 0  # The widest MCU, and the pixel that its colour is spread over.
    assert told == [] and not change.any()
    assert (tmp_path / "out.jpg").stat().st_size < 1.1 * path.stat().st_size

    _, change = repaired(path, np.s_[-3:, -5:])
    assert not change[:79].any() and not change[:, :95].any()


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_turned_file_stays_as_it_is_stored(tmp_path, scene, oriented, orientation):
    Image.fromarray(scene(83, 101)).save(tmp_path / "a.jpg", exif=oriented(orientation))
    told, change = repaired(tmp_path / "a.jpg")
    change[34 - 16 : 39 + 16, 50 - 16 : 55 + 16] = 0
    assert told == [] and not change.any()


@pytest.mark.parametrize("orientation", range(2, 9))
def test_one_with_regions_is_turned_block_by_block(
    tmp_path, scene, oriented, xmp_packet, orientation
):
    tags = {"exif": oriented(orientation), "xmp": xmp_packet(elements=FACE)}
    Image.fromarray(scene(80, 96)).save(tmp_path / "a.jpg", subsampling=1, **tags)
    told, change = repaired(tmp_path / "a.jpg")
    change[31:49, 47:65] = 0
    assert told == [] and change.max() <= 3 and change.mean() < 0.6  # The decoder's rounding.
    assert unscratch.read(tmp_path / "out.jpg").orientation == 1

    Image.fromarray(scene(83, 101)).save(tmp_path / "a.jpg", **tags)
    told, _ = repaired(tmp_path / "a.jpg")
    assert ["compressed again" in each for each in told] == [True] * (orientation != 5)


def test_a_stream_that_the_decoder_had_to_mend_is_compressed_again(tmp_path, scene):
    content = by_pillow(progressive=True)(scene(83, 101))
    second_scan = content.index(b"\xff\xc4", content.index(b"\xff\xda"))
    cut = by_pillow()(scene(83, 101))[:-600]
    for start in (content[:second_scan], cut):
        (path := tmp_path / "a.jpg").write_bytes(start + b"\xff\xd9")
        (told,), _ = repaired(path)
        assert "compressed again" in told


def test_restore_and_batch_keep_the_blocks(tmp_path, scene, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    Image.fromarray(scene(83, 101)).save("in/a.jpg")
    mask = np.zeros((83, 101), bool)
    mask[SPECK] = True
    write_mask("mask.png", mask)
    how = ("--mask", "mask.png", "--method", "telea")
    assert command("restore", "in/a.jpg", "-o", "one.jpg", *how) == (0, "", "")
    assert command("batch", "in", "-o", "out", *how)[0] == 0
    for output in ("one.jpg", "out/a.jpg"):
        rows, columns, _ = np.nonzero(shown(output) != shown("in/a.jpg"))
        assert rows.min() >= 31 and rows.max() <= 48 and columns.min() >= 47 and columns.max() <= 64


def test_the_coefficients_are_those_of_the_dct(noise):
    pixels = noise((8, 8))
    blocks = jpeg_blocks.parse(by_pillow("L", quality=100)(pixels))
    expected = cv2.dct(pixels - 128.0).ravel()[jpeg_blocks.ZIGZAG]
    assert np.abs(blocks.coefficients[0] - expected).max() < 1


def test_no_code_is_longer_than_sixteen_bits_or_all_ones():
    codes = jpeg_huffman.canonical_codes(jpeg_huffman.best_table(2 ** np.arange(40)))[:40]
    lengths = codes & 255
    assert lengths.min() >= 1 and lengths.max() <= 16 and (2.0 ** -lengths.astype(int)).sum() < 1
