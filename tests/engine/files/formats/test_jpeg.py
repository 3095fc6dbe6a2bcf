import io
import re

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from PIL.JpegImagePlugin import get_sampling

import unscratch
from unscratch.arrays import Box
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing


@pytest.mark.parametrize(
    ("mode", "settings"),
    [
        ("RGB", {"quality": 63, "subsampling": "4:2:0"}),
        ("RGB", {"quality": 91, "subsampling": "4:2:2", "progressive": True}),
        ("RGB", {"qtables": [[3] * 64, [5] * 64, [7] * 64], "subsampling": "4:4:4"}),
        ("RGB", {"quality": 80, "keep_rgb": True}),
        ("L", {"quality": 70}),
        ("CMYK", {"quality": 85}),
    ],
    ids=str,
)
def test_the_sources_coding_is_used_again(tmp_path, scene, resaved, psnr, mode, settings):
    path = tmp_path / "a.jpg"
    Image.fromarray(scene()).convert(mode).save(path, **settings)
    photo = unscratch.read(path)
    assert photo.is_lossy and photo.is_cmyk == (mode == "CMYK")
    with Image.open(path) as before, Image.open(resaved(path)) as after:
        assert np.array_equal(photo.pixels, before)
        assert (after.mode, after.quantization) == (mode, before.quantization)
        assert (after.layer, get_sampling(after)) == (before.layer, get_sampling(before))
        assert after.info.get("progressive") == before.info.get("progressive")
        assert psnr(np.asarray(after), photo.pixels) > 45


def test_turning_does_not_halve_the_colour_in_a_second_direction(tmp_path, scene, oriented):
    Image.fromarray(scene()).save(tmp_path / "a.jpg", subsampling="4:2:2", exif=oriented(6))
    photo = unscratch.read(tmp_path / "a.jpg")
    unscratch.write(tmp_path / "b.jpg", 255 - photo.pixels, photo)
    with Image.open(tmp_path / "b.jpg") as image:
        assert get_sampling(image) == 0


def test_pure_grain_at_the_highest_quality_can_be_saved(tmp_path, scene, noise, psnr):
    Image.fromarray(scene()).save(tmp_path / "a.jpg", quality=100, subsampling=0, progressive=True)
    grain = noise((400, 400, 3)) // 128 * 255
    unscratch.write(tmp_path / "b.jpg", grain, unscratch.read(tmp_path / "a.jpg"))
    assert psnr(unscratch.read(tmp_path / "b.jpg").pixels, grain) > 45


def test_twelve_bits_fill_sixteen(tmp_path):
    white = np.full((16, 16), 4095, np.uint16)
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(white, 100, bitspersample=12))
    assert (unscratch.read(tmp_path / "a.jpg").pixels == 65_535).all()


def test_a_phones_further_picture_is_told_of(tmp_path, scene):
    first, second = Image.fromarray(scene()), Image.fromarray(scene(seed=1))
    first.save(tmp_path / "a.jpg", "MPO", save_all=True, append_images=[second])
    assert "1 further picture" in unscratch.read(tmp_path / "a.jpg").notes[0]


def test_broken_exif_does_not_keep_the_picture_shut(tmp_path, scene):
    Image.fromarray(scene()).save(tmp_path / "a.jpg", exif=b"Exif\0\0" + b"rubbish" * 9)
    photo = unscratch.read(tmp_path / "a.jpg")
    assert photo.exif is None and "EXIF is damaged" in photo.notes[0]


def test_a_quality_replaces_the_sources_coding(tmp_path, scene):
    Image.fromarray(scene()).save(tmp_path / "a.jpg", quality=90)
    Image.fromarray(scene()).save(tmp_path / "expected.jpg", quality=40)
    photo = unscratch.read(tmp_path / "a.jpg")
    assert unscratch.write(tmp_path / "b.jpg", photo.pixels, photo, quality=40) == []
    with Image.open(tmp_path / "b.jpg") as ours, Image.open(tmp_path / "expected.jpg") as theirs:
        assert ours.quantization == theirs.quantization
    with pytest.raises(unscratch.InputError, match="1 to 100"):
        unscratch.write(tmp_path / "b.jpg", photo.pixels, quality=0)


VIDEO = b"\0\0\0\x18ftypmp42" + bytes(range(256)) + b"\xff\xd9 more"


@pytest.mark.parametrize("progressive", [False, True])
def test_what_follows_the_end_is_kept_or_told_of(tmp_path, scene, resaved, xmp_packet, progressive):
    packet = xmp_packet('GCamera:MicroVideo="1" GCamera:MicroVideoOffset="275"')
    Image.fromarray(scene()).save(path := tmp_path / "a.jpg", progressive=progressive, xmp=packet)
    path.write_bytes(path.read_bytes() + VIDEO)
    photo = unscratch.read(path)
    assert unscratch.write(path, 255 - photo.pixels, photo) == []
    for content in (path.read_bytes(), resaved(path).read_bytes()):
        assert content.endswith(b"\xff\xd9" + VIDEO) and packet in content
    (told,) = unscratch.write(tmp_path / "a.png", photo.pixels, photo)
    assert "video" in told and b"MicroVideo" not in (tmp_path / "a.png").read_bytes()


def test_a_listed_picture_is_not_taken_for_part_of_the_video(tmp_path, scene, resaved):
    image = Image.fromarray(scene())
    image.save(path := tmp_path / "a.jpg", "MPO", save_all=True, append_images=[image])
    path.write_bytes(path.read_bytes() + VIDEO)
    content = resaved(path).read_bytes()
    assert content.endswith(VIDEO) and content.count(b"\xff\xd8\xff") == 1


def test_padding_is_no_loss_and_a_private_segment_is_one(tmp_path, scene, resaved):
    private = b"\xff\xe5\0\x0aRMETA\0ab"
    Image.fromarray(scene()).save(path := tmp_path / "a.jpg", extra=private)
    path.write_bytes(path.read_bytes() + bytes(300))
    assert private in resaved(path).read_bytes()
    photo = unscratch.read(path)
    (told,) = unscratch.write(tmp_path / "a.tif", photo.pixels, photo)
    assert "private segments" in told


def encoded(pixels, **settings):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", **settings)
    return file.getvalue()


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def opened(tmp_path, content):
    (tmp_path / "a.jpg").write_bytes(content)
    return unscratch.read(tmp_path / "a.jpg")


CODINGS = [{}, {"progressive": True}, {"restart_marker_blocks": 3, "subsampling": 0}]


@pytest.mark.parametrize("settings", CODINGS, ids=str)
@pytest.mark.parametrize("kind", ["nothing", "video", "noise", "picture"])
def test_a_whole_picture_needs_no_end_marker(tmp_path, scene, noise, resaved, settings, kind):
    whole = encoded(scene(), **settings)
    trailer = {
        "nothing": b"",
        "video": b"\0\0\0\x18ftypmp42\xff\0\xff\xd0\xff\xd9 more",
        "noise": noise(9_000).tobytes(),
        "picture": b"\0\0name" + whole + b"SEFT",
    }[kind]
    truth = opened(tmp_path, whole).pixels
    assert np.array_equal(opened(tmp_path, whole[:-2] + trailer).pixels, truth)
    again = unscratch.read(resaved(tmp_path / "a.jpg"))
    assert np.array_equal(again.pixels, truth) and again.storage.jpeg_trailer == trailer


@pytest.mark.parametrize("settings", CODINGS, ids=str)
def test_a_picture_that_lacks_blocks_or_a_scan_is_still_refused(tmp_path, scene, settings):
    whole = encoded(scene(), **settings)
    for end in (len(whole) - 40, whole.rindex(b"\xff\xda")):
        with pytest.raises(unscratch.InputError, match="truncated"):
            opened(tmp_path, whole[:end])


@pytest.mark.parametrize("settings", CODINGS, ids=str)
@pytest.mark.parametrize("provisional", [0, 3_507, 65_535])
def test_the_height_may_follow_the_first_scan(tmp_path, scene, resaved, settings, provisional):
    whole = encoded(scene(), **settings)
    at = re.search(rb"\xff[\xc0\xc2]", whole).start() + 5
    end = re.compile(rb"\xff[\xc4\xd9]").search(whole, whole.index(b"\xff\xda")).start()
    lines = segment(0xDC, whole[at : at + 2])
    truth = opened(tmp_path, whole).pixels
    fed = whole[:at] + provisional.to_bytes(2) + whole[at + 2 : end] + lines + whole[end:]
    assert np.array_equal(opened(tmp_path, fed).pixels, truth)
    with Image.open(resaved(tmp_path / "a.jpg")) as image:
        assert np.array_equal(image, truth)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16-le", "shift_jis"])
def test_a_comment_keeps_its_bytes(tmp_path, scene, resaved, encoding):
    comment = "Бабушка 1957".encode(encoding)
    opened(tmp_path, encoded(scene(), comment=comment))
    assert segment(0xFE, comment) in resaved(tmp_path / "a.jpg").read_bytes()
    through_png = resaved(resaved(tmp_path / "a.jpg", ".png"), ".jpg")
    assert comment.rstrip(b"\0") in through_png.read_bytes()


def test_sound_stays_and_the_previews_beside_it_go(tmp_path, scene, resaved):
    preview = encoded(scene()[:32, :32])
    sound = b"RIFF\0\0\0\0WAVEfmt " + b"\xff\xd8\xff\xdb\0\4ab" * 9

    def stream(number, offset, data):
        return segment(0xE2, b"FPXR\0\0\2" + number.to_bytes(2) + offset.to_bytes(4) + data)

    kept = segment(0xE2, b"FPXR\0\0\1 list") + stream(1, 0, sound) + segment(0xE6, sound)
    previews = stream(0, 0, preview[:300]) + stream(0, 300, preview[300:])
    previews += segment(0xE3, b"settings" + preview[:-60]) + segment(0xE4, preview[-60:])
    photo = opened(tmp_path, encoded(scene(), extra=kept + previews))
    content = resaved(tmp_path / "a.jpg").read_bytes()
    assert kept in content and b"settings" in content and preview[-50:] not in content
    assert "voice note" in unscratch.write(tmp_path / "a.png", photo.pixels, photo)[0]


@pytest.mark.parametrize("layout", ["P", "0P", "PP", "PV", "VP", "DPD"])
def test_a_preview_after_the_end_goes_and_the_rest_stays(tmp_path, scene, resaved, layout):
    pieces = {"P": encoded(scene()[:32, :32]), "V": VIDEO, "D": b"settings", "0": bytes(99)}
    opened(tmp_path, encoded(scene()) + b"".join(map(pieces.get, layout)))
    content = resaved(tmp_path / "a.jpg").read_bytes()
    assert content.count(b"\xff\xd8\xff") == 1
    assert all(content.count(pieces[each]) == layout.count(each) for each in "VD")


def test_a_videos_frames_are_no_previews(tmp_path, scene, resaved):
    video = VIDEO + encoded(scene()[:32, :32]) * 2
    opened(tmp_path, encoded(scene()) + video)
    assert resaved(tmp_path / "a.jpg").read_bytes().endswith(video)


@pytest.mark.parametrize("kind", ["video", "picture", "in the XMP", "settings"])
def test_a_crop_leaves_out_what_shows_the_whole_scene(tmp_path, scene, xmp_packet, kind):
    extra = {"video": VIDEO, "picture": encoded(scene(seed=1))}.get(kind, b"c2NlbmU=")
    packet = xmp_packet('GImage:Data="c2NlbmU="' if kind == "in the XMP" else "")
    photo = opened(tmp_path, encoded(scene(), xmp=packet) + extra * (kind != "in the XMP"))
    for framing, is_cut in ((Framing(orientation=6), False), (Framing(crop=Box(0, 0, 9, 9)), True)):
        framed = Finish(framing).applied(photo)
        told = unscratch.write(tmp_path / "b.jpg", framed.pixels, framed)
        is_left_out = extra not in (tmp_path / "b.jpg").read_bytes()
        assert is_left_out == any("uncropped" in each for each in told)
        assert is_left_out == (is_cut and kind != "settings")
