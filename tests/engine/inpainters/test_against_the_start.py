"""A smooth start passes any fixed threshold, so each solver has to beat its own."""

import numpy as np
import pytest

import unscratch
from unscratch.inpainters.registry import method_named
from unscratch.method import Problem

Y, X = np.mgrid[:56, :56]
GAP = (abs(Y - 27.5) < 3) & (abs(X - 27.5) < 20)
PICTURES = {
    "edge": 60.0 + 160 * (X > 27),
    "slanted edge": 140 + 80 * np.tanh(X - 0.6 * Y - 11),
    "stripes": 140 + 70 * np.sin(np.pi * (X + Y / 2) / 4),
    "waves": 140 + 70 * np.sin(X / 3 + Y / 4),
}


@pytest.mark.parametrize(
    ("name", "options", "picture", "gain"),
    [
        ("tv", {}, "edge", 3),
        ("wavelet", {}, "edge", 2),
        ("wavelet", {"p": 1, "family": "haar"}, "edge", 2),
        ("wavelet", {"undecimated": False, "family": "haar", "p": 1}, "edge", 2),
        ("framelet", {}, "edge", 2),
        ("framelet", {"p": 1}, "edge", 2),
        ("diffusion", {"energy": "tv"}, "edge", 2),
        ("adaptive-dct", {}, "stripes", 6),
        ("dictionary", {}, "stripes", 6),
        ("bm3d", {}, "stripes", 10),
        ("bm3d", {"p": 1}, "stripes", 10),
        ("heaviside", {}, "slanted edge", 3),
        ("thin-plate", {}, "waves", 3),
        ("biharmonic", {}, "waves", 3),
        ("cubic", {}, "edge", 3),
        ("coherence", {}, "slanted edge", 3),
        ("criminisi", {}, "stripes", 30),
    ],
)
def test_a_solver_beats_its_start_on_what_it_models(name, options, picture, gain, psnr):
    clean, method = PICTURES[picture].astype(np.float32), method_named(name)
    problem = Problem((clean * ~GAP)[None], GAP, GAP)
    *_, last = method.solve(problem, method.configured(options))
    assert psnr(last.image[0], clean, GAP) > psnr(problem.initial_guess()[0], clean, GAP) + gain


@pytest.mark.parametrize(
    "name", ["wavelet", "framelet", "adaptive-dct", "dictionary", "bm3d", "heaviside"]
)
def test_the_defaults_beat_biharmonic_on_photos(name, shared_data, psnr):
    gains = []
    for number in (2, 8, 14, 20):
        part = np.s_[200:296, 200:296]
        clean = unscratch.read(shared_data / f"kodak/kodim{number:02}.png").pixels[part][..., 1]
        mask = unscratch.read_mask(shared_data / f"kodak/kodim{number:02}-mask.png")[part]
        ours, theirs = (unscratch.inpaint(clean, mask, each) for each in (name, "biharmonic"))
        gains.append(psnr(ours, clean) - psnr(theirs, clean))
    assert np.mean(gains) > 0.2
