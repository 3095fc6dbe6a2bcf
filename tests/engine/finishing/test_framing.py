import cv2
import numpy as np
import pytest

import unscratch
from unscratch.arrays import Box
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import CLOCKWISE, FLIP_ACROSS, FLIP_DOWN, Framing, moved
from unscratch.finishing.margins import Margins
from unscratch.finishing.overview import overview
from unscratch.finishing.perspective import Perspective
from unscratch.finishing.prints import find_prints

SLANT = Perspective(((40, 6), (1150, 12), (1190, 84), (10, 80)), 14)


def test_turns_and_flips_compose_as_the_picture_is_shown():
    pixels = np.arange(35, dtype=np.uint16).reshape(5, 7) * 1801
    framing, expected = Framing(crop=Box(1, 2, 4, 7)), pixels[1:4, 2:7]
    moves = {CLOCKWISE: lambda a: np.rot90(a, -1), FLIP_ACROSS: np.fliplr, FLIP_DOWN: np.flipud}
    for move in np.random.default_rng(0).choice(list(moves), 30):
        framing, expected = framing.then(move), moves[move](expected)
        assert np.array_equal(framing.applied(pixels), expected)
        x, y = moved(framing.matrix(pixels.shape), np.array([3.5, 2.5]))
        assert expected[int(y), int(x)] == pixels[2, 3]


@pytest.mark.parametrize("dtype", ["u2", "f4", "f8"])
@pytest.mark.parametrize("perspective", [None, SLANT])
def test_straightening_puts_each_point_where_its_matrix_says(dtype, perspective):
    y, x = np.mgrid[:90, :1200] + 0.5
    pixels = (np.dstack([x, y, x, y, x]) * 50).astype(dtype)
    framing = Framing(2.0, orientation=8, perspective=perspective)
    result = framing.applied(pixels)
    assert result.dtype == pixels.dtype and result.shape == (*framing.shape((90, 1200)), 5)
    rows, columns = np.indices(result.shape[:2]) + 0.5
    landed = moved(framing.matrix((90, 1200)), result[..., 3:][..., ::-1] / 50)
    assert np.abs(landed - np.dstack([columns, rows]))[4:-4, 4:-4].max() < 0.1


def test_the_four_corners_become_those_of_the_result():
    framing = Framing(perspective=SLANT)
    height, width = framing.shape((90, 1200))
    landed = moved(framing.matrix((90, 1200)), np.array(SLANT.corners))
    assert landed == pytest.approx(
        np.array([(0, 0), (width, 0), (width, height), (0, height)]), abs=1e-3
    )
    assert width / height == pytest.approx(14, rel=0.01) and width >= 1180


@pytest.mark.parametrize("tilt", [(0, 0, 0), (0.5, 0, 0), (0.4, -0.3, 0.2)])
def test_a_slanted_print_gets_its_true_aspect(tilt):
    flat = np.array([(-3, -2, 0), (3, -2, 0), (3, 2, 0), (-3, 2, 0)], float)
    camera = np.array([(1300, 0, 800), (0, 1300, 600), (0, 0, 1)], float)
    corners = cv2.projectPoints(flat, np.array(tilt, float), np.array([0.3, 0, 7]), camera, None)[0]
    assert Perspective.of(corners[:, 0], (1200, 1600)).aspect == pytest.approx(1.5, rel=0.015)


def test_further_channels_are_framed_with_the_picture():
    pixels = np.arange(24, dtype=np.uint8).reshape(4, 6)
    photo = unscratch.Photo(pixels, alpha=pixels + 1, infrared=pixels + 2, resolution=(300, 600))
    result = Finish(Framing(crop=Box(0, 1, 3, 5), orientation=6)).applied(photo)
    assert np.array_equal(result.alpha, result.pixels + 1)
    assert np.array_equal(result.infrared, result.pixels + 2) and result.resolution == (600, 300)


@pytest.mark.parametrize(
    ("framing", "words"),
    [
        (Framing(crop=Box(5, 5, 5, 9)), "crop is empty"),
        (Framing(crop=Box(0, 0, 99, 9)), "outside the photo"),
        (Framing(float("nan")), "angle"),
        (Framing(perspective=SLANT), "corner of the print lies outside"),
        (Framing(perspective=Perspective(((0, 0), (20, 20), (20, 0), (0, 20)), 1)), "cannot be"),
        (Framing(perspective=Perspective(((0, 0), (20, 0), (20, 20), (0, 20)), 0)), "aspect"),
    ],
)
def test_a_bad_framing_gets_a_sentence(framing, words):
    with pytest.raises(unscratch.InputError, match=words):
        framing.applied(np.zeros((20, 20), np.uint8))


def flatbed(scene, lid, placings):
    """Prints of 300×200 with a cream border, each at (x, y) and turned clockwise."""
    scan = np.random.default_rng(0).normal(lid, 1.5, (700, 900, 3)).clip(0, 255).astype(np.uint8)
    for seed, (x, y, angle) in enumerate(placings):
        card = np.full((200, 300, 3), (232, 226, 205), np.uint8)
        card[14:-14, 14:-14] = scene(172, 272, seed=seed)
        card[-30:, -40:] = lid  # A torn corner.
        matrix = cv2.getRotationMatrix2D((149.5, 99.5), -angle, 1)
        matrix[:, 2] += (x - 150, y - 100)
        cv2.warpAffine(card, matrix, (900, 700), scan, borderMode=cv2.BORDER_TRANSPARENT)
    return scan


@pytest.mark.parametrize("lid", [250, 20])
def test_each_print_on_a_scan_is_found_level_and_in_reading_order(scene, lid):
    placings = [(200, 170, 4), (620, 150, -11), (150, 600, 0)]
    scan = flatbed(scene, lid, placings)
    found = find_prints(scan)
    assert len(found) == 3
    for framing, (x, y, angle) in zip(found, placings, strict=True):
        assert framing.angle == pytest.approx(-angle, abs=0.15)
        assert framing.shape(scan.shape[:2]) == pytest.approx((198, 298), abs=3)
        assert moved(framing.matrix(scan.shape[:2]), np.array([x, y])) == pytest.approx(
            (149, 99), abs=2
        )


def test_a_picture_without_a_lid_has_no_prints_and_no_margins(scene):
    picture = scene(200, 300)
    assert find_prints(picture) == []
    assert Margins.of(overview(picture, 256)).inside(Box(0, 0, 200, 300), (200, 300)).all()


def test_margins_are_the_lid_and_the_border_within_it(scene):
    scan = flatbed(scene, 30, [(180, 125, 2)])[:250, :360]
    inside = Margins.of(overview(scan, 256)).inside(Box(0, 0, 250, 360), (250, 360))
    assert inside.sum() == pytest.approx(172 * 272, rel=0.04)
