import cv2
import numpy as np
import pytest

from unscratch.arrays import Box
from unscratch.finishing.screen import Screen


@pytest.fixture(scope="module")
def picture():
    rng = np.random.default_rng(0)
    octaves = (cv2.resize(rng.normal(size=(n, n, 3)), (400, 400)) for n in (5, 15, 50, 150, 400))
    return (128 + sum(each * 22 / 1.8**at for at, each in enumerate(octaves))).clip(0, 255)


def honeycomb(period):
    y, x = np.mgrid[:400, :400]
    turns = 0.2 + np.pi / 3 * np.arange(3)
    return sum(np.cos(2 * np.pi * (x * np.cos(a) + y * np.sin(a)) / period) for a in turns)[
        ..., None
    ]


@pytest.mark.parametrize("period", [4.3, 9.1])
def test_a_honeycomb_is_removed_right_up_to_the_frame(picture, psnr, period):
    scan = (picture * (1 + 0.04 * honeycomb(period))).clip(0, 255)
    deep = (scan * 257).round().astype(np.uint16)
    result = Screen.of(deep).applied(deep)
    rim = np.pad(np.zeros((388, 388), bool), 6, constant_values=True)
    assert result.dtype == np.uint16
    assert psnr(result / 257, picture) > psnr(scan, picture) + 10
    assert psnr(result / 257, picture, rim) > psnr(scan, picture, rim) + 8


def test_a_fine_pattern_in_a_large_scan_is_placed_exactly():
    y, x = np.ogrid[:5200, :5200]
    scan = np.random.default_rng(0).integers(100, 140, (5200, 5200), np.uint8)
    scan += (3 + 3 * np.cos(np.float32(2 * np.pi / 100) * ((3 * x - 2 * y) % 100))).astype(np.uint8)
    across, down, _ = Screen.of(scan).peaks[0]
    assert np.multiply((across, down), np.sign(across)) == pytest.approx((0.03, -0.02), abs=2e-4)


def test_a_fence_is_no_screen(picture):
    fenced = picture.copy()
    fenced[250:] += 30 * np.sign(np.sin(np.arange(400)))[:, None]
    for pixels in (picture, fenced, np.zeros((80, 80)), picture[:9]):
        assert not Screen.of(pixels)


def test_a_crop_with_room_to_spare_is_filtered_as_the_whole_is(picture):
    scan = (picture + 4 * honeycomb(6)).astype(np.float32)
    screen, core = Screen.of(scan), Box(150, 0, 200, 90)
    around = core.grown(screen.reach, scan.shape)
    part = screen.filtered(scan[around.slices], core.relative_to(around))
    assert np.abs(part - screen.applied(scan)[core.slices]).max() < 0.1


def test_real_photos_are_left_alone_and_real_silk_paper_is_found(shared_data):
    import unscratch

    def has_screen(name):
        return bool(Screen.of(unscratch.read(shared_data / name).pixels))

    assert has_screen("prints/15.png") and has_screen("prints/22.png")
    assert not any(has_screen(f"kodak/kodim{n:02}.png") for n in (1, 3, 7, 19))
