import cv2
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
    truth = 70 + 100 * (disc(100, 100, 45) | (np.abs(COLUMNS - 100) < 45) & (ROWS > 100))
    hole = (ROWS < 104) & (ROWS > 30) & (np.abs(COLUMNS - 100) < 65)
    arch = 100.5 + 100.5j + 45 * np.exp(-1j * np.linspace(0, np.pi, 30))
    guide = np.array([(145.5, 160), *zip(arch.real, arch.imag, strict=True), (55.5, 160)])
    observed = np.float32((truth + grain()) * ~hole)[None]
    *_, last = auto.fill_wide(observed, hole, auto.Options("draft"), guides=[guide])
    assert (np.abs(last.image[0] - truth) > 50)[hole].mean() < 0.01


@pytest.mark.parametrize(("count", "is_rare"), [(1, True), (2, True), (3, False)])
def test_a_spot_is_rare_until_it_occurs_three_times(count, is_rare):
    plane = 180 + grain()
    for x, y in ((48, 144), (144, 144), (48, 48))[:count]:
        plane[disc(x, y, 6)] = 60
    assert rare_parts(np.float32(plane), disc(150, 45, 25))[144, 48] == is_rare


def test_a_hole_in_a_forehead_gets_no_eye():
    # The skin darkens towards the hole and towards the eyes, so that those fit in best.
    shades = [np.hypot(COLUMNS - x, ROWS - y) for x, y in ((100, 60), (55, 150), (145, 150))]
    skin = 200 - 70 * np.exp(-((np.min(shades, axis=0) / 30) ** 2)) + grain()
    eyes = cv2.GaussianBlur(np.float32(disc(55, 150, 6) | disc(145, 150, 6)), (0, 0), 1)
    hole = disc(100, 60, 24)
    result = unscratch.inpaint(np.uint8(skin * (1 - 0.8 * eyes)), hole)
    assert result[hole].min() > 110
