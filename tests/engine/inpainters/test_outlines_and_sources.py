import numpy as np
import pytest
from scipy.special import fresnel

import unscratch
from benchmarks.holes import oval_with_lost_top, rebuilt_overlap
from unscratch.inpainters import auto
from unscratch.operators.outlines import curved_outlines
from unscratch.operators.rarity import rare_parts
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.operators.spirals import End, bridge, rounded

ROWS, COLUMNS = np.mgrid[:200, :200]


def grain(deviation=2.0):
    return np.random.default_rng(0).normal(0, deviation, ROWS.shape)


def disc(x, y, radius):
    return np.hypot(COLUMNS - x, ROWS - y) < radius


def test_a_bridge_between_two_points_of_an_euler_spiral_is_that_spiral():
    lengths = np.linspace(0.2, 1.2, 65)
    sines, cosines = fresnel(lengths)
    spiral, headings, curvatures = cosines + 1j * sines, np.pi / 2 * lengths**2, np.pi * lengths
    first = End(spiral[0], headings[0], curvatures[0])
    last = End(spiral[-1], headings[-1] + np.pi, -curvatures[-1])
    assert np.abs(bridge(first, last).points - spiral).max() < 0.005


def test_a_drawn_line_is_rounded_but_keeps_its_corners():
    arc = rounded(100 * np.exp(1j * np.arange(0, 3, 0.5)))
    assert len(arc) > 12 and np.abs(np.abs(arc[4:-4]) - 100).max() < 0.5
    assert rounded(np.array([0, 50, 50, 50 + 50j])).tolist() == [0, 50, 50 + 50j]


@pytest.mark.parametrize(("lost", "seed"), [(0.15, 100), (0.25, 101), (0.35, 102)])
def test_the_lost_top_of_an_oval_is_rebuilt(lost, seed):
    assert rebuilt_overlap(*oval_with_lost_top(lost, seed)) > 0.8


def test_a_post_that_runs_out_of_the_frame_is_not_closed():
    hole = (ROWS < 70) & (np.abs(COLUMNS - 100) < 60)
    post = np.float32(70 + 100 * (np.abs(COLUMNS - 100) < 30) + grain())
    assert curved_outlines(smooth_fill(post[None] * ~hole, hole)[0], hole) == []


def test_a_guide_turns_an_edge_further_than_any_patch_of_it_goes():
    across = np.hypot(COLUMNS - 100, np.minimum(ROWS - 100, 0)) - 45
    truth = 120 + 60 * np.sin(across) * (np.abs(across) < 6.3)
    hole = (ROWS < 104) & (ROWS > 30) & (np.abs(COLUMNS - 100) < 65)
    arch = 100.5 + 100.5j + 45 * np.exp(-1j * np.linspace(0, np.pi, 30))
    guide = np.array([(145.5, 160), *zip(arch.real, arch.imag, strict=True), (55.5, 160)])
    observed = np.float32((truth + grain()) * ~hole)[None]
    *_, last = auto.fill_wide(observed, hole, auto.Options("draft"), guides=[guide])
    assert np.abs(last.image[0] - truth)[hole & (np.abs(across) < 6)].mean() < 8


@pytest.mark.parametrize(("count", "is_rare"), [(1, True), (2, True), (3, False)])
def test_a_spot_is_rare_until_it_occurs_three_times(count, is_rare):
    plane = 180 + grain()
    for x, y in ((48, 144), (144, 144), (48, 48))[:count]:
        plane[disc(x, y, 6)] = 60
    assert rare_parts(np.float32(plane), disc(150, 45, 25))[144, 48] == is_rare


@pytest.mark.parametrize("is_rare", [False, True])
def test_what_is_rare_is_no_source_however_well_it_fits(monkeypatch, is_rare):
    monkeypatch.setattr(auto, "rare_parts", lambda filled, missing: is_rare & (ROWS < 120))
    hole = disc(100, 60, 30)
    observed = np.float32((120 + grain() + 30 * np.sin(COLUMNS) * (ROWS < 120)) * ~hole)[None]
    *_, last = auto.fill_wide(observed, hole, auto.Options("draft"))
    assert (last.image[0][disc(100, 60, 20)].std() < 6) == is_rare


def test_a_hole_that_is_swept_in_bands_is_the_same_on_any_number_of_threads(scene):
    pixels, mask = scene(330, 330), np.zeros((330, 330), bool)
    mask[95:235, 95:235] = True
    one, many = (unscratch.inpaint(pixels, mask, quality="draft", threads=n) for n in (1, 4))
    assert np.array_equal(one, many)


def test_a_wide_hole_shows_a_smooth_fill_before_anything_is_matched(scene, monkeypatch):
    monkeypatch.delattr("unscratch.inpainters.auto.fill_wide")
    pixels, mask = scene(200, 200), np.zeros((200, 200), bool)
    mask[60:140, 60:140] = True
    first = next(unscratch.iterate(pixels * ~mask[..., None], mask)).image
    assert abs(first[mask].mean() - pixels[mask].mean()) < 25
