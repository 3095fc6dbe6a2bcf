import json
import threading
from concurrent.futures import CancelledError
from importlib import resources

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unscratch
from unscratch.arrays import Box
from unscratch.detection import backbone, search, tiles
from unscratch.detection.api import survey
from unscratch.detection.overview import Overview


@pytest.mark.parametrize("shade", [250, 10])
def test_bright_and_dark_dirt_is_found_with_its_halo(dusty, dirt, near, shade):
    mask = unscratch.detect(dusty(shade))
    assert mask.dtype == bool
    assert mask[dirt > 0.5].mean() > 0.97
    assert mask[(dirt > 0.15) & (dirt < 0.5)].mean() > 0.85
    assert not mask[~near(dirt > 0.1)].any()


@pytest.mark.parametrize("grain", [0, 3, 12])
def test_grain_and_edges_are_not_damage(film, as_bytes, grain):
    assert not unscratch.detect(as_bytes(film(grain=grain))).any()


def test_lettering_is_not_damage(film, as_bytes):
    sign = as_bytes(film(grain=0))
    for row, (words, shade) in enumerate([("Fish, chips & tea", 245), ("Est. 1931 - No. 7", 15)]):
        cv2.putText(sign, words, (8, 50 + 60 * row), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (shade,) * 3)
    assert not unscratch.detect(cv2.GaussianBlur(sign, (0, 0), 0.6)).any()


def test_stars_are_not_damage(as_bytes):
    rng = np.random.default_rng(0)
    sky = np.zeros((160, 160))
    sky[*rng.integers(160, size=(2, 200))] = 60 / rng.uniform(0.04, 1, 200)
    sky = cv2.GaussianBlur(sky, (0, 0), 0.9) + rng.normal(14, 2, sky.shape)
    assert not unscratch.detect(as_bytes(sky)).any()


@pytest.mark.parametrize(
    "convert",
    [
        lambda scan: scan.astype(np.uint16) * 257,
        lambda scan: (scan.astype(np.uint16) * 257).astype(">u2"),
        lambda scan: scan / 255,
        lambda scan: scan.astype(np.float32),
        lambda scan: np.asfortranarray(scan),
        lambda scan: np.dstack([scan, np.full_like(scan[..., 0], 255)]),
        lambda scan: np.dstack([255 - scan, np.zeros_like(scan[..., 0])]),
    ],
    ids=["16 bits", "big-endian", "float", "float to 255", "Fortran", "RGBA", "CMYK"],
)
def test_the_same_picture_held_differently_gives_the_same_mask(dusty, convert):
    assert np.array_equal(unscratch.detect(convert(dusty())), unscratch.detect(dusty()))


@pytest.mark.parametrize(
    "convert",
    [
        lambda scan: scan[..., 1],
        lambda scan: scan[..., 1:2],
        lambda scan: scan.astype(np.uint16) * 16,
        lambda scan: ((scan / 255) ** 3.2 * 65535).astype(np.uint16),
        lambda scan: (scan / 255).astype(np.float16),
    ],
    ids=["grey", "one channel", "12 bits in 16", "dark and linear", "half float"],
)
def test_dirt_is_found_in_grey_dim_and_linear_scans(dusty, dirt, near, convert):
    mask = unscratch.detect(convert(dusty()))
    assert mask[dirt > 0.5].mean() > 0.9
    assert not mask[~near(dirt > 0.1)].any()


def test_wide_dirt_is_found_on_a_fine_scan(film, dirt, near, as_bytes):
    clean, opacity = film(2300, 2300), np.zeros((2300, 2300))
    opacity[500:1300, 600:1560] = (3 * cv2.resize(dirt, None, fx=5, fy=5) - 0.8).clip(0, 1)
    mask = unscratch.detect(as_bytes(clean + 0.9 * opacity[..., None] * (250 - clean)))
    assert mask[opacity > 0.5].mean() > 0.95
    assert not mask[~near(opacity > 0.1, 12)].any()


def test_tiles_leave_no_seams(dusty, monkeypatch):
    whole = unscratch.detect(dusty())
    monkeypatch.setattr(tiles, "SIDE", 70)
    assert (unscratch.detect(dusty()) != whole).sum() < 0.03 * whole.sum()


def test_a_rough_mask_keeps_only_the_damage_inside_it(dusty, dirt, near):
    rough = np.zeros(dirt.shape, bool)
    rough[60:110, 40:80] = True
    mask = unscratch.detect(dusty(), within=rough)
    assert mask[rough & (dirt > 0.5)].all()
    assert not mask[~(rough & near(dirt > 0.1))].any()


def test_an_empty_rough_mask_finds_nothing(dusty, dirt):
    assert not unscratch.detect(dusty(), 1, within=np.zeros(dirt.shape, bool)).any()


def test_a_stroke_costs_the_same_on_a_huge_scan(monkeypatch):
    looked_at = []
    real = search.network_input
    monkeypatch.setattr(
        search, "network_input", lambda rgb: looked_at.append(rgb[..., 0].size) or real(rgb)
    )
    monkeypatch.delattr(backbone, "weights")
    rough = np.zeros((6000, 8000), bool)
    rough[3000:3020, 4000:4100] = True
    survey(np.broadcast_to(np.uint8(128), (*rough.shape, 3)), within=rough)
    assert 0 < sum(looked_at) < 200 * 200


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 6), st.booleans())
def test_any_small_picture_gets_a_mask_and_is_left_unchanged(height, width, channels, infrared):
    picture = np.random.default_rng(height).random((height, width, channels))
    picture[0, 0, 0] = np.nan
    before = picture.copy()
    mask = unscratch.detect(picture, infrared=picture[..., -1] if infrared else None)
    assert mask.shape == (height, width)
    assert np.array_equal(picture, before, equal_nan=True)


@pytest.mark.parametrize("sensitivity", [-0.1, 1.5, float("nan"), "high", None, True])
def test_a_bad_sensitivity_is_refused(sensitivity):
    with pytest.raises(unscratch.InputError, match="sensitivity must be a number from 0 to 1"):
        unscratch.detect(np.zeros((8, 8), np.uint8), sensitivity)


@pytest.mark.parametrize(("name", "cause"), [("within", "mask is 7×8"), ("infrared", "infrared")])
def test_a_layer_of_another_size_is_refused(name, cause):
    with pytest.raises(unscratch.InputError, match=cause):
        unscratch.detect(np.zeros((8, 8), np.uint8), **{name: np.ones((8, 7), np.uint8)})


def test_progress_rises_to_one(dusty):
    shares = []
    survey(dusty(), on_progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_a_survey_can_be_cancelled_midway(dusty):
    cancel = threading.Event()
    with pytest.raises(CancelledError):
        survey(dusty(), on_progress=lambda _: cancel.set(), cancel=cancel)


def test_the_weights_are_small():
    files = resources.files("unscratch.resources").iterdir()
    sizes = [len(each.read_bytes()) for each in files if each.name.endswith((".onnx", ".npz"))]
    assert len(sizes) >= 4
    assert sum(sizes) < 20e6


def test_a_map_of_the_whole_picture_lines_up_with_tiles_of_any_size():
    whole, box = np.add.outer(np.arange(40), np.arange(50)).astype("f4"), Box(60, 120, 180, 300)
    for factor in (1, 3):
        part = tiles.Tile(box, box, factor).resampled(whole, (400, 500))
        y, x = (np.indices((120 // factor, 180 // factor)) + 0.5) * factor
        np.testing.assert_allclose(part, (y + x + 170) / 10, atol=0.1)


def test_tokens_are_interpolated_between_the_middles_of_their_patches():
    tokens = np.indices((4, 5), np.float32).transpose(1, 2, 0)
    positions = np.array([[0, 0], [1 / 8, 0.5], [0.5, 0.6], [1, 1]], np.float32)
    at = Overview(tokens[..., 0], tokens).tokens_at(positions)
    np.testing.assert_allclose(at, [[0, 0], [0, 2], [1.5, 2.5], [3, 4]], atol=1e-6)


def test_real_prints_are_found_damaged_where_they_are(shared_data):
    if backbone.located() is None:
        pytest.skip("the large model has not been downloaded")
    labels = json.loads((shared_data / "prints/points.json").read_text())
    hits = {"damage": [], "picture": []}
    for name in ("02", "06", "16", "20"):
        mask = unscratch.detect(unscratch.read(shared_data / f"prints/{name}.png").pixels)
        mask = cv2.resize(mask.view(np.uint8), labels[name]["size"])
        for kind, covered in hits.items():
            near = cv2.dilate(mask, np.ones((5 if kind == "damage" else 3,) * 2))
            covered += [near[y, x] for x, y, *_ in labels[name][kind]]
    assert np.mean(hits["damage"]) > 0.8
    assert np.mean(hits["picture"]) < 0.05


def test_lamp_posts_are_not_damage(shared_data):
    case = shared_data / "cases/lamp-posts-erased"
    mask = unscratch.detect(unscratch.read(case / "street.png").pixels)
    assert mask[unscratch.read_mask(case / "posts.png")].mean() < 0.05
