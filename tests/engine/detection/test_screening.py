import cv2
import numpy as np
import pytest

import unscratch
from unscratch.arrays import Box
from unscratch.detection import search, tiles
from unscratch.detection.features import as_bytes as rounded
from unscratch.detection.screening import Screening
from unscratch.detection.tiles import Tile
from unscratch.detection.visible import Visible


def test_on_a_large_scan_the_fine_network_looks_only_at_the_dirt(film, dirt, as_bytes, monkeypatch):
    clean, opacity = film(1700, 1700), np.zeros((1700, 1700))
    for top, left in ((40, 30), (490, 470), (1540, 1508)):  # Across tiles, and in the corner.
        opacity[top : top + 160, left : left + 192] = dirt
    areas, real = [], search.network_input

    def counted(rgb):
        areas.append(rgb[..., 0].size)
        return real(rgb)

    monkeypatch.setattr(tiles, "_COARSEST_SIDE", 1700)  # Only the full resolution is searched.
    monkeypatch.setattr(search, "network_input", counted)
    mask = unscratch.detect(as_bytes(clean + 0.9 * opacity[..., None] * (250 - clean)))
    assert mask[opacity > 0.5].mean() > 0.95
    assert not mask[cv2.blur(opacity, (13, 13)) < 1e-6].any()
    assert 0 < sum(areas) < 0.03 * opacity.size


def test_a_screened_part_lies_where_its_logits_do():
    tile = Tile(Box(100, 200, 400, 500), Box(64, 160, 448, 544), 1)
    logits = np.full((96, 96), -5, np.float32)
    logits[30:32, 50:52], logits[2, 2], logits[70, 70] = 9, 9, 0.1  # Sure; outside the core; faint.
    screening = Screening(tile, logits, logits > 99)
    (part,) = screening.tiles()
    assert part.core == Box(180, 356, 196, 372)
    assert part.context.shape == (48, 48)
    sure = Box.around(screening.logits_in(part) > 2).shifted(*part.context[:2])
    assert sure == Box(184, 360, 192, 368)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_the_quick_way_to_bytes_gives_what_the_exact_one_does(dtype, channels):
    white = 1 if dtype is np.float32 else np.iinfo(dtype).max
    pixels = (np.random.default_rng(0).random((30, 40, channels)) * 0.4 * white).astype(dtype)
    visible, box = Visible.of(pixels), Box(3, 5, 20, 33)
    np.testing.assert_allclose(visible.read_bytes(box), rounded(visible.read(box)), atol=1)
