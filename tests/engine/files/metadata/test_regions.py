"""Coordinates in metadata stay on their subject when the picture is turned."""

import re
import struct

import numpy as np
import pytest
from PIL import Image

import unscratch
from unscratch.files.metadata import exif, photoshop
from unscratch.files.metadata.directories import EXIF
from unscratch.files.metadata.move import Crop, Move
from unscratch.files.metadata.portable import reframed, with_scaled_resolution
from unscratch.files.samples import upright_view

NAMES = (
    'xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/" '
    'xmlns:a="http://ns.adobe.com/xmp/sType/Area#" '
    'xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#" '
    'xmlns:MP="http://ns.microsoft.com/photo/1.2/" '
    'xmlns:R="http://ns.microsoft.com/photo/1.2/t/Region#" '
    'xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/" '
    'xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/"'
)
FORMS = {
    "attributes": '<m:Regions><m:AppliedToDimensions d:w="{width}" d:h="{height}"/>'
    '<m:Area a:w="{w}" a:h="{h}" a:x="{cx}" a:y="{cy}"/></m:Regions>',
    "elements": "<m:Regions><m:Area>\n <a:h>{h}</a:h><a:w>{w}</a:w><a:x>{cx}</a:x>"
    "<a:y>{cy}</a:y></m:Area></m:Regions>",
    "Microsoft": "<MP:RegionInfo><R:Rectangle>{x}, {y}, {w}, {h}</R:Rectangle></MP:RegionInfo>",
    "IPTC": '<i:ImageRegion><i:RegionBoundary i:rbUnit="pixel" i:rbX="{left}" i:rbY="{top}" '
    'i:rbW="{across}" i:rbH="{down}"/></i:ImageRegion>',
    "IPTC polygon": '<i:ImageRegion><i:RegionBoundary><i:rbVertices><rdf:li i:rbX="{mx}" '
    'i:rbY="{my}"/></i:rbVertices><i:rbUnit>pixel</i:rbUnit></i:RegionBoundary></i:ImageRegion>',
    "circles": '<m:Regions><m:Area a:x="{cx}" a:y="{cy}" a:d="{d}"/></m:Regions>',
    "subject": "<exif:SubjectArea><rdf:Seq><rdf:li>{mx}</rdf:li><rdf:li>{my}</rdf:li>"
    "<rdf:li>{across}</rdf:li><rdf:li>{down}</rdf:li></rdf:Seq></exif:SubjectArea>",
    "crop": '<rdf:Description crs:CropLeft="{x}" crs:CropTop="{y}" crs:CropRight="{x2}" '
    'crs:CropBottom="{y2}"/>',
}
STORED = np.zeros((40, 80), np.uint8)
STORED[4:12, 10:30] = 255


def face_in(pixels):
    (height, width), (rows, columns) = pixels.shape, np.nonzero(pixels)
    left, top, across, down = columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1
    x, y, w, h = left / width, top / height, across / width, down / height
    box = dict(left=left, top=top, across=across, down=down, width=width, height=height)  # noqa: C408
    box |= {"mx": left + across // 2, "my": top + down // 2, "cx": x + w / 2, "cy": y + h / 2}
    box["d"] = min(across, down) / min(width, height)
    return box | {"x": x, "y": y, "w": w, "h": h, "x2": x + w, "y2": y + h}


def numbers(packet):
    return [float(each) for each in re.findall(rb"(?<=[\"> ])[\d.]+(?=[\"<,])", packet)]


@pytest.mark.parametrize("orientation", range(2, 9))
def test_regions_stay_on_the_face(tmp_path, oriented, xmp_packet, orientation):
    def packet(pixels):
        return xmp_packet(NAMES, "".join(FORMS.values()).format(**face_in(pixels)))

    tags, face = oriented(orientation), face_in(STORED)
    tags.get_ifd(EXIF)[37396] = tuple(int(face[name]) for name in ("mx", "my", "across", "down"))
    Image.fromarray(STORED).save(tmp_path / "a.webp", lossless=True, exif=tags, xmp=packet(STORED))
    photo = unscratch.read(tmp_path / "a.webp")
    face = face_in(photo.pixels[..., 0])
    assert numbers(photo.xmp) == pytest.approx(numbers(packet(photo.pixels[..., 0])))
    area = exif.parse(photo.exif).children[EXIF].numbers(37396)
    assert area == (face["mx"], face["my"], face["across"], face["down"])


def test_regions_that_were_drawn_on_the_upright_picture_are_left(tmp_path, oriented, xmp_packet):
    packet = xmp_packet(NAMES, FORMS["attributes"].format(**face_in(np.rot90(STORED, -1))))
    Image.fromarray(STORED).save(tmp_path / "a.jpg", exif=oriented(6), xmp=packet)
    assert unscratch.read(tmp_path / "a.jpg").xmp == packet


def test_a_clipping_path_is_turned():
    def path(down, across):
        knot = struct.pack(">H6i", 1, *[int(down * 2**24), int(across * 2**24)] * 3)
        return b"8BIM\x07\xd0\0\0" + len(knot).to_bytes(4) + knot

    assert photoshop.moved(path(0.25, 0.125), Move((80, 40), 6)) == path(0.125, 0.75)


@pytest.mark.parametrize("orientation", [1, 6])
def test_regions_follow_a_crop(xmp_packet, orientation):
    def packet(pixels):
        forms = "".join(FORMS.values()) + "<exif:PixelXDimension>{width}</exif:PixelXDimension>" * (
            orientation == 1
        )
        return xmp_packet(NAMES, forms.format(**face_in(pixels)))

    move = Move((80, 40), orientation, Crop((50, 20), lambda x, y: (x - 6, y - 2)))
    pixels = upright_view(STORED[2:22, 6:56], orientation)
    photo = reframed(unscratch.Photo(pixels, xmp=packet(STORED)), move)
    assert numbers(photo.xmp) == pytest.approx(numbers(packet(photo.pixels)))


def test_a_resized_picture_states_its_size_and_its_subject(tmp_path, xmp_packet):
    def packet(pixels):
        return xmp_packet(NAMES, "".join(FORMS.values()).format(**face_in(pixels)))

    tags = Image.Exif()
    tags.get_ifd(EXIF).update({40962: 80, 40963: 40, 37396: (20, 8, 6), 41492: (20, 8)})
    Image.fromarray(STORED).save(tmp_path / "a.jpg", exif=tags, xmp=packet(STORED))
    unscratch.write(tmp_path / "b.jpg", STORED[::2, ::2], unscratch.read(tmp_path / "a.jpg"))
    with Image.open(tmp_path / "b.jpg") as image:
        stated = image.getexif().get_ifd(EXIF)
        assert stated == {40962: 40, 40963: 20, 37396: (10, 4, 3), 41492: (10, 4)}
        assert numbers(image.info["xmp"]) == pytest.approx(numbers(packet(STORED[::2, ::2])))


def test_every_statement_of_the_resolution_is_scaled(tmp_path, xmp_packet):
    def photo(dpi):
        tags = Image.Exif()
        tags.update({282: dpi, 283: dpi, 296: 2})
        resource = b"8BIM\x03\xed\0\0\0\0\0\x10" + struct.pack(">IHH", dpi << 16, 1, 1) * 2
        extra = b"\xff\xed\0\x2c" + photoshop.PREFIX + resource
        packet = xmp_packet(f'tiff:XResolution="{dpi}/1"')
        Image.fromarray(STORED).save(tmp_path / "a.jpg", exif=tags, xmp=packet, extra=extra)
        return unscratch.read(tmp_path / "a.jpg")

    scaled, expected = with_scaled_resolution(photo(600), 0.25), photo(150)
    assert (scaled.exif, scaled.xmp, scaled.resolution) == (expected.exif, expected.xmp, (150, 150))
    assert scaled.storage.photoshop == expected.storage.photoshop != b""


LISTS = {
    "m:Regions": '<rdf:li><m:Name>{name}</m:Name><m:Area a:x="{cx}" a:y="{cy}" a:w="{w}" '
    'a:h="{h}"/></rdf:li>',
    "MP:RegionInfo": '<rdf:li R:PersonDisplayName="{name}" R:Rectangle="{x}, {y}, {w}, {h}"/>',
    "i:ImageRegion": '<rdf:li i:rId="{name}"><i:RegionBoundary i:rbUnit="pixel"><i:rbVertices>'
    '<rdf:li i:rbX="{mx}" i:rbY="{my}"/></i:rbVertices></i:RegionBoundary></rdf:li>',
}


@pytest.mark.parametrize("name", LISTS)
def test_a_face_that_is_cropped_away_is_no_longer_named(xmp_packet, name):
    def packet(**faces):
        items = "".join(LISTS[name].format(name=who, **face_in(at)) for who, at in faces.items())
        return xmp_packet(NAMES, f"<{name}><rdf:Bag>{items}</rdf:Bag></{name}>")

    photo = unscratch.Photo(STORED[:, :40], xmp=packet(Right=STORED[:, ::-1], Left=STORED))
    photo = reframed(photo, Move((80, 40), 1, Crop((40, 40), lambda x, y: (x, y))))
    assert photo.xmp == packet(Left=photo.pixels)


def test_a_subject_ends_at_the_crops_edge_or_is_gone():
    move = Move((80, 40), 1, Crop((40, 40), lambda x, y: (x, y)))
    assert move.subject([36, 10, 16, 4]) == [34, 10, 12, 4]
    assert move.subject([50, 10]) is None


@pytest.mark.parametrize("extension", [".jpg", ".tif", ".png"])
@pytest.mark.parametrize("overrun", [4, 300])
def test_values_past_a_maker_notes_stated_end_are_kept(tmp_path, resaved, extension, overrun):
    note = b"Nikon\0" + bytes(range(1, 200)) * 3
    tags = Image.Exif()
    tags.get_ifd(EXIF)[37500] = note
    entry = struct.Struct(">HHI").pack
    block = tags.tobytes().replace(entry(37500, 1, len(note)), entry(37500, 7, len(note) - overrun))
    assert block != tags.tobytes()
    Image.fromarray(STORED).save(tmp_path / "a.jpg", exif=block)
    assert note in resaved(resaved(tmp_path / "a.jpg", extension), ".jpg").read_bytes()


def test_a_smaller_export_states_its_size_and_resolution(tmp_path, command):
    tags = Image.Exif()
    tags.update({282: 600, 283: 600, 296: 2})
    tags.get_ifd(EXIF).update({40962: 80, 40963: 40, 41492: (20, 8)})
    (tmp_path / "in").mkdir()
    Image.fromarray(STORED).save(tmp_path / "in" / "a.jpg", exif=tags)
    Image.fromarray(STORED).save(mask := tmp_path / "mask.png")
    how = "--mask", mask, "--method", "telea", "--projects"
    assert command("batch", tmp_path / "in", "-o", tmp_path / "out", *how)[0] == 0
    (project,) = tmp_path.glob("*/*.unscratch")
    assert command("export", project, "-o", tmp_path / "small.jpg", "--size", "40")[0] == 0
    with Image.open(tmp_path / "small.jpg") as image:
        assert image.getexif()[282] == 300
        assert image.getexif().get_ifd(EXIF) == {40962: 40, 40963: 20, 41492: (10, 4)}
