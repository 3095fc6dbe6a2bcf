import numpy as np
import pytest
from scipy import ndimage

from unscratch.inpainters import idi
from unscratch.inpainters.registry import method_named
from unscratch.method import Problem
from unscratch.operators.collaborative import GROUP, filter_groups
from unscratch.synthetic import masks


def blur(planes, sigma):
    return ndimage.gaussian_filter(planes, (0, sigma / 10, sigma / 10))


@pytest.mark.parametrize(("gamma", "momentum"), [(0, 0), (0, 0.7), (3, 0.4)])
def test_the_loop_is_algorithm_2_with_momentum_in_the_holes(scene, gamma, momentum):
    data, missing = scene(24, 24, False)[None].astype(np.float32), masks.blots((24, 24), 0.3)
    problem = Problem(data * ~missing, missing, missing)
    u = before = problem.initial_guess()
    for sigma in (32, 16, 8, 4):
        denoised = blur(np.where(missing, u + momentum * (u - before), u), sigma)
        known = (denoised + gamma * data) / (1 + gamma) if gamma else data
        before, u = u, np.where(missing, denoised, known)
    *_, last = idi.iterate(problem, blur, idi.IdiOptions(4, 32, 4, gamma, momentum))
    assert np.allclose(last.image, u, atol=1e-3)


def test_the_papers_settings_are_one_option_away_and_yield_to_those_given():
    options = method_named("bm3d").configured({"paper": "true", "iterations": 8})
    assert options.sigmas().tolist() == [15, 15, 10, 10, 5, 5, 2, 2]
    assert (options.gamma, options.momentum) == (1000, 0)


@pytest.mark.parametrize(("p", "sigma", "left"), [(0, 59, 40), (0, 60, 0), (1, 10, 37.5)])
def test_a_groups_coefficient_is_kept_whole_or_shortened(p, sigma, left):
    """Sixteen equal patches gather a cosine into one coefficient, four times as large."""
    cosine = np.tile(np.cos(np.pi * (np.arange(8) + 0.5) / 8), (8, 1)) / 32**0.5
    plane, group = (100 + 40 * cosine).astype(np.float32), np.zeros((1, GROUP), np.int32)
    result = filter_groups(plane[None], group, 8, sigma, np.ones((8, 8), bool), p)
    assert np.allclose(result[0], 100 + left * cosine, atol=1e-3)


def test_bm3d_hands_p_to_its_filter(scene):
    data, missing = scene(40, 40, False)[None].astype(np.float32), masks.blots((40, 40), 0.1)
    method, problem = method_named("bm3d"), Problem(data * ~missing, missing, missing)
    hard, soft = (next(method.solve(problem, method.configured({"p": p}))) for p in (0, 1))
    assert np.abs(hard.image - soft.image).max() > 1
