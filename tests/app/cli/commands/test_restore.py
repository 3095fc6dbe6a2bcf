from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import unscratch
from training.corners.shots import shot
from unscratch.files.masks import write_mask

MASK = np.eye(48, 64, dtype=bool) | np.eye(48, 64, k=1, dtype=bool)
RESTORE = ("restore", "in.png", "-o", "out.png", "--mask", "mask.png", "--method", "telea")


@pytest.fixture(autouse=True)
def scratched(tmp_path, monkeypatch, scene):
    monkeypatch.chdir(tmp_path)
    pixels = scene(48, 64) * ~MASK[..., None]
    unscratch.write("in.png", pixels)
    write_mask("mask.png", MASK)
    return pixels


def pixels_of(name):
    return unscratch.read(name).pixels


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ((), {}),
        (("--quality", "draft"), {"quality": "draft"}),
        (("--method", "telea", "--set", "radius=7"), {"method": "telea", "radius": 7}),
        (("--method", "telea", "--grain", "2"), {"method": "telea", "grain": 2}),
    ],
)
def test_an_imported_mask_repairs_as_the_array_does(command, scratched, words, keywords):
    assert command(*RESTORE[:6], *words) == (0, "", "")
    assert np.array_equal(pixels_of("out.png"), unscratch.inpaint(scratched, MASK, **keywords))


def test_a_film_scan_differs_only_where_it_was_repaired(command, scratched):
    rgbi = np.dstack([scratched, scratched[..., 0]]).astype(np.uint16) * 250 + 3
    tifffile.imwrite("in.tif", rgbi, extrasamples=[0], resolution=(4000, 4000), software="VueScan")
    assert command("restore", "in.tif", *RESTORE[2:], "-o", "out.tif") == (0, "", "")
    with tifffile.TiffFile("out.tif") as tiff:
        changed = tiff.asarray() != rgbi
        assert (tiff.pages[0].resolution, tiff.pages[0].software) == ((4000, 4000), "VueScan")
    assert np.array_equal(changed.any(axis=2), MASK) and not changed[..., 3].any()
    assert "infrared" in command("restore", "in.tif", *RESTORE[2:])[2]


def test_a_one_bit_scan_stays_one_bit(command, scratched):
    Image.fromarray(scratched[..., 0] > 110).save("in.png")
    command(*RESTORE)
    with Image.open("out.png") as image:
        assert image.mode == "1"


def test_detection_finds_and_repairs_a_speck(command, scene):
    specked = scene(96, 96) // 2
    specked[40:44, 50:54] = 255
    unscratch.write("in.png", specked)
    assert command(*RESTORE[:4], *RESTORE[6:], "--detect", "--save-mask", "found.png")[0] == 0
    found, result = unscratch.read_mask("found.png"), pixels_of("out.png")
    assert result[40:44, 50:54].max() < 200
    assert np.array_equal(result[~found], specked[~found])


def test_a_clean_picture_is_said_to_be(command):
    unscratch.write("in.png", np.full((64, 64), 90, np.uint8))
    status, _, told = command(*RESTORE[:4], "--detect")
    assert status == 0 and "No damage" in told


def test_covering_the_halo_grows_the_mask(command):
    y, x = np.mgrid[:48, :64]
    distance = np.hypot(y - 24, x - 32)
    unscratch.write("in.png", (200 - 150 * np.exp(-((distance / 4) ** 2))).astype(np.uint8))
    write_mask("mask.png", distance <= 3)
    command(*RESTORE, "--cover-halo", "--save-mask", "used.png")
    assert unscratch.read_mask("used.png")[distance <= 4].all()


@pytest.mark.parametrize("extension", [".png", ".jpg"])
def test_an_empty_mask_changes_nothing_and_says_so(command, scratched, extension):
    unscratch.write(source := f"in{extension}", scratched)
    write_mask("mask.png", MASK & False)
    status, _, told = command("restore", source, *RESTORE[2:], "-o", f"out{extension}")
    assert status == 0 and "empty" in told
    assert np.array_equal(pixels_of(f"out{extension}"), pixels_of(source))


def test_a_mask_the_wrong_way_round_gets_a_hint_that_works(command, scratched):
    write_mask("mask.png", ~MASK)
    assert "--invert-mask" in command(*RESTORE)[2]
    assert command(*RESTORE, "--invert-mask") == (0, "", "")
    assert np.array_equal(pixels_of("out.png"), unscratch.inpaint(scratched, MASK, "telea"))


def test_a_method_that_changes_known_pixels_says_so(command, scratched):
    status, _, told = command(*RESTORE, "--method", "tv", "--set", "gamma=0.5")
    assert status == 0 and "outside the mask" in told
    assert (pixels_of("out.png") != scratched)[~MASK].any()


def test_the_input_is_replaced_only_on_request(command, scratched):
    assert command(*RESTORE, "-o", "./in.png")[0] == 2
    assert np.array_equal(pixels_of("in.png"), scratched)
    assert command(*RESTORE, "-o", "./in.png", "--overwrite")[0] == 0
    assert pixels_of("in.png")[MASK].all()


def test_an_original_is_not_replaced_by_less_than_it_held(command, scratched):
    tifffile.imwrite("in.tif", np.stack([scratched] * 2), photometric="rgb")
    status, _, told = command("restore", "in.tif", *RESTORE[2:], "-o", "in.tif", "--overwrite")
    assert status == 2 and "further page" in told
    assert len(tifffile.imread("in.tif")) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("restore", "gone.png", *RESTORE[2:]), "no such file"),
        (("restore", "cut.png", *RESTORE[2:]), "truncated"),
        (("restore", "vast.ppm", *RESTORE[2:]), "gigapixel"),
        (("restore", "nan.tif", *RESTORE[2:]), "NaN"),
        ((*RESTORE, "--mask", "gone.png"), "gone.png"),
        ((*RESTORE, "--mask", "small.png"), "9×8"),
        ((*RESTORE, "--mask", "full.png"), "whole picture"),
        ((*RESTORE, "--set", "colour=red"), "colour"),
        ((*RESTORE, "--set", "radius=-4"), "radius"),
        ((*RESTORE, "--set", "radius"), "KEY=VALUE"),
        ((*RESTORE, "--grain", "99"), "grain"),
        ((*RESTORE, "--detect"), "not allowed"),
        (RESTORE[:4], "--mask"),
        ((*RESTORE[:4], "--unfade", "1.5"), "from 0 to 1"),
        ((*RESTORE[:4], "--unfade", "nan"), "from 0 to 1"),
        ((*RESTORE, "--print-kind", "neutral"), "needs --unfade"),
        ((*RESTORE[:4], "--detect", "--sensitivity", "7"), "sensitivity"),
        ((*RESTORE[:4], "--detect", "--invert-mask"), "needs a mask"),
        ((*RESTORE, "-o", "mask.png"), "--overwrite"),
        ((*RESTORE, "--save-mask", "in.png", "--overwrite"), "would replace the photo"),
        ((*RESTORE, "--save-mask", "nowhere/m.png"), "does not exist"),
        # These are found before the picture is even looked for.
        (("restore", "gone.png", *RESTORE[2:], "--method", "magic"), "magic"),
        (("restore", "gone.png", *RESTORE[2:], "-o", "out.xyz"), "'.xyz'"),
        (("restore", "gone.png", *RESTORE[2:], "-o", "nowhere/out.png"), "does not exist"),
    ],
)
def test_bad_input_gets_one_sentence_and_changes_no_file(command, words, cause):
    Path("cut.png").write_bytes(Path("in.png").read_bytes()[:900])
    unscratch.write("nan.tif", np.where(np.eye(48, 64, k=9), np.nan, 0.5))
    Path("vast.ppm").write_text("P6 40000 40000 255\n")
    write_mask("small.png", np.eye(8, 9, dtype=bool))
    write_mask("full.png", MASK | True)
    before = {each: each.read_bytes() for each in Path().iterdir()}
    status, printed, told = command(*words)
    assert (status, printed, told.count("\n")) == (2, "", 1)
    assert cause in told
    assert {each: each.read_bytes() for each in Path().iterdir()} == before


def test_unfade_and_descreen_need_no_mask(command):
    faded = (unscratch.read("in.png").pixels * [0.35, 0.5, 0.4] + [150, 100, 80]).astype(np.uint8)
    unscratch.write("faded.png", faded)
    assert command("restore", "faded.png", "-o", "out.png", "--unfade", "0.8") == (0, "", "")
    assert np.array_equal(unscratch.read("out.png").pixels, unscratch.unfade(faded, 0.8))
    status, _, told = command("restore", "faded.png", "-o", "same.png", "--descreen")
    assert status == 0 and "No paper texture" in told
    assert np.array_equal(unscratch.read("same.png").pixels, faded)


def test_crop_squares_a_print_or_says_why_not(command, scene):
    made = shot(scene(300, 400), np.random.default_rng(3), 640, "wood")
    unscratch.write("shot.png", made.pixels)
    assert command("restore", "shot.png", "-o", "out.png", "--crop") == (0, "", "")
    height, width = pixels_of("out.png").shape[:2]
    assert width / height == pytest.approx(made.aspect, rel=0.03)
    assert height * width < 0.8 * made.pixels[..., 0].size
    scan = np.full((300, 500, 3), 250, np.uint8)
    scan[40:200, 30:230], scan[60:260, 280:440] = scene(160, 200), scene(200, 160)
    unscratch.write("two.png", scan)
    for name, reason in (("two.png", "holds 2 prints"), ("in.png", "No print")):
        status, _, told = command("restore", name, "-o", f"out-{name}", "--crop")
        assert status == 0 and reason in told
        assert np.array_equal(pixels_of(f"out-{name}"), pixels_of(name))


def test_a_hole_erased_to_transparency_comes_back_opaque(command):
    erased = np.dstack([unscratch.read("in.png").pixels, np.full((48, 64), 255, np.uint8)])
    erased[20:26, 30:36] = 0
    unscratch.write("erased.png", erased)
    command("restore", "erased.png", "-o", "out.png", "--mask", "erased.png", "--method", "telea")
    alpha = unscratch.read("out.png").alpha
    assert alpha is None or alpha.min() == 255
