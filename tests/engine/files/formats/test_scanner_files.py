"""Raw scans and infrared pages, laid out as scanner programs lay them out."""

import imagecodecs
import numpy as np
import pytest
import tifffile

import unscratch

DNG = [(50706, "B", 4, (1, 4, 0, 0)), (50708, "s", 0, "Scanner")]
UNOPTIMISED = 0x100  # Or LittleCMS would work from a table too coarse for linear light.
XYZ_TO_SRGB = [3241, -1537, -499, -969, 1876, 42, 56, -204, 1057]


def fractions(tag, thousandths, kind="2i"):
    return tag, kind, len(thousandths), [n for each in thousandths for n in (each, 1000)]


def write_raw(path, pages, tags, software="SilverFast"):
    """A preview that holds the metadata, with the pages hanging from it."""
    with tifffile.TiffWriter(path) as tiff:
        common = {"software": software, "metadata": None}
        preview = np.zeros((6, 8, 3), np.uint8)
        tiff.write(preview, subfiletype=1, subifds=len(pages), extratags=tags, **common)
        for pixels, settings in pages:
            tiff.write(pixels, software=False, metadata=None, **settings)
    return unscratch.read(path)


def linear(pixels, *tags, **settings):
    layout = {"planarconfig": "contig"} if pixels.ndim == 3 else {}
    return pixels, {"photometric": 34892, "extratags": tags, **layout, **settings}


def as_shown(photo):
    space = "rgb" if photo.pixels.ndim == 3 else "gray"
    srgb = imagecodecs.cms_profile("srgb")
    return imagecodecs.cms_transform(
        photo.pixels,
        photo.icc_profile,
        srgb,
        colorspace=space,
        outcolorspace="rgb",
        outdtype="u1",
        flags=UNOPTIMISED,
    ).astype(int)


def light(srgb):
    return np.where(srgb > 10, ((srgb / 255 + 0.055) / 1.055) ** 2.4, srgb / 255 / 12.92)


@pytest.mark.parametrize("infrared", ["none", "sample", "page"])
def test_a_linear_dng_keeps_its_values_and_is_shown_rightly(tmp_path, scene, resaved, infrared):
    pixels = (light(scene(48, 64)) * 65_535).round().astype(np.uint16)
    shade = pixels[::-1, :, 0]
    pages = [linear(np.dstack([pixels, shade]) if infrared == "sample" else pixels)]
    pages += [(shade, {"extratags": [(285, "s", 0, "IR")]})] * (infrared == "page")
    tags = [*DNG, fractions(50721, XYZ_TO_SRGB), (272, "s", 0, "OpticFilm")]
    photo = write_raw(tmp_path / "a.dng", pages, tags)
    assert np.array_equal(photo.pixels, pixels) and photo.notes == ()
    assert photo.infrared is None if infrared == "none" else np.array_equal(photo.infrared, shade)
    assert np.abs(as_shown(photo) - scene(48, 64)).max() <= 1
    with tifffile.TiffFile(resaved(tmp_path / "a.dng", ".tif")) as tiff:
        tags = tiff.pages[0].tags
        assert not tiff.is_dng and tags["Model"].value == "OpticFilm"
        assert tags["InterColorProfile"].value == photo.icc_profile


def test_a_dngs_levels_balance_and_primaries_are_followed(tmp_path, scene, profile):
    mixing = np.array([[0.4, 0.1, 0.0], [0.1, 0.8, 0.1], [0.0, 0.2, 0.5]])
    pixels = (500 + 3595 * light(scene()) @ mixing.T).round().astype(np.uint16)
    matrix = (mixing @ np.reshape(XYZ_TO_SRGB, (3, 3))).round().astype(int).ravel().tolist()
    tags = [*DNG, fractions(50721, matrix), fractions(50728, [500, 1000, 700], "2I")]
    tags += [(34675, 7, len(profile), profile)]
    page = linear(pixels, (50714, "H", 1, 500), (50717, "H", 3, [4095] * 3))
    assert np.abs(as_shown(write_raw(tmp_path / "a.dng", [page], tags)) - scene()).max() <= 2


def matrix_tag(tag, matrix):
    return fractions(tag, np.rint(matrix).astype(int).ravel().tolist())


@pytest.mark.parametrize("daylight_first", [True, False])
@pytest.mark.parametrize("states_neutral", [True, False])
def test_a_dngs_matrix_is_chosen_by_its_illuminant(tmp_path, scene, daylight_first, states_neutral):
    pixels = (light(scene()) * 65_535).round().astype(np.uint16)
    daylight = np.reshape(XYZ_TO_SRGB, (3, 3))
    tungsten = np.array([[0.5, 0.4, 0.1], [0.3, 0.5, 0.2], [0.1, 0.3, 0.6]]) @ daylight
    calibrations = [(daylight, 21), (tungsten, 17)][:: 1 if daylight_first else -1]
    tags = [*DNG, *[fractions(50728, [1000] * 3, "2I")] * states_neutral]
    for number, (matrix, illuminant) in enumerate(calibrations):
        tags += [matrix_tag(50721 + number, matrix), (50778 + number, "H", 1, illuminant)]
    photo = write_raw(tmp_path / "a.dng", [linear(pixels)], tags)
    assert np.abs(as_shown(photo) - scene()).max() <= 1


def test_a_dngs_matrices_are_interpolated_for_the_light_between_them(tmp_path, noise):
    pixels, daylight = noise((8, 8, 3), "uint16"), np.reshape(XYZ_TO_SRGB, (3, 3))
    tungsten = np.array([[0.6, 0.3, 0.1], [0.2, 0.6, 0.2], [0.1, 0.2, 0.7]]) @ daylight
    share = (1 / 5003 - 1 / 6500) / (1 / 2850 - 1 / 6500)
    d50 = [*DNG, (50729, "2I", 2, (3457, 10_000, 3585, 10_000))]
    both = [matrix_tag(50721, tungsten), matrix_tag(50722, daylight)]
    both += [(50778, "H", 1, 17), (50779, "H", 1, 21)]
    one = [matrix_tag(50721, share * tungsten + (1 - share) * daylight)]
    shown = [write_raw(tmp_path / "a.dng", [linear(pixels)], d50 + each) for each in (both, one)]
    assert np.abs(as_shown(shown[0]) - as_shown(shown[1])).max() <= 2


@pytest.mark.parametrize(("stops", "level"), [(-1, 99), (0, 137), (1, 188)])
def test_a_dngs_exposure_goes_both_ways(tmp_path, stops, level):
    page = linear(np.full((8, 8, 3), 16_384, np.uint16))
    photo = write_raw(tmp_path / "a.dng", [page], [*DNG, fractions(50730, [1000 * stops])])
    assert (photo.light.in_srgb(photo.pixels) == level).all() and photo.light.gamma == 1


@pytest.mark.parametrize("orientation", [1, 6])
def test_a_dngs_black_varies_by_row_column_and_pattern(tmp_path, orientation):
    rows, columns = 40 * np.arange(6), 7 * np.arange(8)
    pattern = 100 + 10 * np.arange(12).reshape(2, 2, 3)
    black = np.tile(pattern, (3, 4, 1)) + rows[:, None, None] + columns[:, None]
    tags = [(50713, "H", 2, (2, 2)), (50714, "H", 12, pattern.ravel().tolist())]
    tags += [fractions(50715, (1000 * columns).tolist()), fractions(50716, (1000 * rows).tolist())]
    page = linear((black + 2000).astype(np.uint16), *tags)
    photo = write_raw(tmp_path / "a.dng", [page], [*DNG, (274, "H", 1, orientation)])
    assert (photo.pixels == np.rint(2000 * 65_535 / (65_535 - black.max(axis=(0, 1))))).all()


def test_a_grey_dng_with_a_table_of_levels(tmp_path, scene):
    table = (light(np.arange(256)) * 65_535).round().astype(int).tolist()
    page = linear(scene(colour=False), (50712, "H", 256, table), (50717, "H", 1, 65_535))
    write_raw(path := tmp_path / "a.dng", [(page[0], page[1] | {"photometric": 1})], DNG)
    with tifffile.TiffFile(path, mode="r+") as tiff:  # tifffile writes only colour as linear.
        tiff.pages[0].pages[0].tags["PhotometricInterpretation"].overwrite(34892)
    photo = unscratch.read(path)
    assert np.abs(as_shown(photo)[..., 1] - scene(colour=False)).max() <= 1


def test_a_dng_in_lossless_jpeg_tiles(tmp_path, noise):
    pixels = noise((32, 48, 3), "uint16")
    tiles = (
        imagecodecs.jpeg8_encode(
            pixels[:, left : left + 16], lossless=True, bitspersample=16, outcolorspace="rgb"
        )
        for left in (0, 16, 32)
    )
    settings = {"shape": pixels.shape, "dtype": "uint16", "tile": (32, 16), "compression": "jpeg"}
    settings |= {"bitspersample": 16, "compressionargs": {"lossless": True}}
    photo = write_raw(tmp_path / "a.dng", [(tiles, linear(pixels, **settings)[1])], DNG)
    assert np.array_equal(photo.pixels, pixels) and not photo.is_lossy


def test_a_cameras_mosaic_is_refused_by_name(tmp_path, noise):
    with pytest.raises(unscratch.InputError, match="camera's raw file"):
        write_raw(tmp_path / "a.dng", [(noise((48, 64), "uint16"), {"photometric": "cfa"})], DNG)


def test_a_nefs_metadata_is_found_beside_its_preview(tmp_path, noise, profile, xmp_packet):
    tags = [(34675, 7, len(profile), profile), (700, 1, None, xmp_packet()), (274, "H", 1, 3)]
    pixels = noise((48, 64, 3), "uint16")
    photo = write_raw(tmp_path / "a.nef", [(pixels, {"resolution": (4000, 4000)})], tags, "Nikon")
    assert (photo.icc_profile, photo.xmp, photo.resolution) == (profile, xmp_packet(), (4000, 4000))
    assert np.array_equal(photo.pixels, pixels[::-1, ::-1])


def read_pages(path, *pages, **settings):
    with tifffile.TiffWriter(path) as tiff:
        for pixels in pages:
            tiff.write(pixels, metadata=None, **settings)
    return unscratch.read(path)


@pytest.mark.parametrize("order", [1, -1])
def test_a_3fs_large_unmarked_preview_is_passed_over(tmp_path, noise, order):
    pages = [noise((48, 64, 3), "uint16"), noise((24, 32, 3))]
    photo = read_pages(tmp_path / "a.fff", *pages[::order], software="FlexColor")
    assert np.array_equal(photo.pixels, pages[0]) and photo.notes == ()


def test_silverfasts_mark_stays_on_its_page(tmp_path, noise, resaved):
    read_pages(path := tmp_path / "a.tif", noise((9, 9, 3)), noise((9, 9)), subfiletype=2)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[1].tags["NewSubfileType"].overwrite(4)
    with tifffile.TiffFile(resaved(path)) as tiff:
        assert tiff.pages[1].subfiletype == 4
        assert np.array_equal(tiff.pages[1].asarray(), noise((9, 9)))


@pytest.mark.parametrize(
    ("page", "software", "is_infrared"),
    [
        ("infrared", "convert", True),
        ("another picture", "convert", False),
        ("another picture", "VueScan", False),
        ("the same picture", "convert", False),
        ("the same picture", "VueScan", True),
        ("the back of the print", "convert", False),
    ],
)
def test_an_unnamed_page_is_infrared_only_on_evidence(
    tmp_path, scene, noise, page, software, is_infrared
):
    dirt = np.zeros((128, 128), bool)
    dirt[30:34, 40:44] = dirt[80:83, 60:90] = True
    even = 200 + noise(dirt.shape) // 64
    picture = np.where(dirt[..., None], 5, scene(128, 128))
    second = {
        "infrared": np.where(dirt, 40, even),
        "another picture": scene(128, 128, colour=False, seed=2)[::-1],
        "the same picture": picture[..., 1],
        "the back of the print": np.where(dirt.T, 40, even),
    }[page]
    photo = read_pages(tmp_path / "a.tif", picture, second, software=software)
    assert (photo.infrared is not None) == is_infrared
    assert ["1 further page" in note for note in photo.notes] == [True] * (not is_infrared)


def test_what_is_true_only_of_the_preview_is_not_taken_over(tmp_path, noise, profile):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(noise((6, 8, 3)), subfiletype=1, iccprofile=profile, software=False)
        tiff.write(noise((48, 64)), metadata=None, software=False)
    photo = unscratch.read(tmp_path / "a.tif")
    assert photo.icc_profile is None and b"shape" not in (photo.exif or b"")
