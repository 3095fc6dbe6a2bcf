import cv2
import numpy as np
import pytest
from skimage import data

import unscratch
from training.corners.gather import corner_error
from training.corners.shots import TABLES, shot
from unscratch.finishing.print_search import Prints, search_prints


@pytest.mark.parametrize("table", TABLES)
def test_a_print_is_found_on_a_table_with_its_true_shape(table):
    made = shot(data.astronaut(), np.random.default_rng([7, TABLES.index(table)]), 640, table)
    (found,) = search_prints(made.pixels).each
    height, width = found.shape(made.pixels.shape[:2])
    assert corner_error(found.outline(made.pixels.shape[:2]), made.corners) < 0.012
    assert width / height == pytest.approx(made.aspect, rel=0.04)


def test_a_photo_that_fills_its_frame_holds_no_print():
    for photo in (data.astronaut(), data.camera(), data.coffee()):
        assert search_prints(photo) == Prints()


@pytest.mark.parametrize("shape", [(1, 1), (2, 900, 3), (60, 60, 2), (300, 400, 4)])
def test_nor_does_a_blank_or_tiny_one(shape):
    assert search_prints(np.full(shape, np.nan, np.float32)) == Prints()


def test_a_level_mounted_print_is_offered_both_ways_without_resampling():
    scan = np.full((420, 560, 3), 25, np.uint8)
    scan[20:400, 30:530] = 170, 150, 125
    scan[70:320, 100:460] = data.astronaut()[:250, :360]
    (card,), photograph = search_prints(scan)
    assert card.crop == pytest.approx((20, 30, 400, 530), abs=2) and not card.resamples
    assert photograph.crop == pytest.approx((70, 100, 320, 460), abs=2) and not photograph.resamples


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("frame", [(4, 0, 4, 0), (4, 4, 4, 4), (40, 50, 40, 30)])
def test_prints_are_found_inside_a_dark_strip_or_on_a_white_page(count, frame):
    page, places = np.full((500, 400, 3), 246, np.uint8), [(30, 40), (190, 200), (350, 60)][:count]
    for top, left in places:
        page[top : top + 120, left : left + 160] = data.coffee()[:360:3, :480:3]
    scan = cv2.copyMakeBorder(page, *frame, cv2.BORDER_CONSTANT, value=(15, 15, 15))
    boxes = np.array([each.crop for each in search_prints(scan).each]) - frame[::2] * 2
    assert boxes == pytest.approx(np.array([(y, x, y + 120, x + 160) for y, x in places]), abs=3)


def test_real_captures(shared_data):
    def found(name):
        pixels = unscratch.read(shared_data / name).pixels
        return search_prints(pixels), pixels.shape[:2]

    ((card,), _), shape = found("scans/phone-shot.jpg")
    corners = np.array([(0.105, 0.112), (0.885, 0.116), (0.888, 0.978), (0.091, 0.968)])
    assert corner_error(card.outline(shape), corners * shape[::-1]) < 0.012
    ((card,), photograph), shape = found("scans/mounted.jpg")
    assert card.box(shape).area > 0.8 * np.prod(shape)
    assert photograph.outline(shape)[::2] / shape[::-1] == pytest.approx(
        np.array([(0.113, 0.22), (0.868, 0.787)]), abs=0.01
    )
    assert len(found("cases/prints-inside-scanner-frame/scan.jpg")[0].each) == 3
