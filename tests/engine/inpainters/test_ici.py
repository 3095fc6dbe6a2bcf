import numpy as np
import pytest
import pywt

import unscratch
from unscratch.inpainters import ici, tv
from unscratch.inpainters.registry import method_named
from unscratch.method import Problem
from unscratch.operators.blur import blurred, parse_blur
from unscratch.operators.framelet import framelet
from unscratch.operators.gradient import Gradient
from unscratch.operators.wavelet import DecimatedWavelet
from unscratch.synthetic import masks, noise

METHODS = ["tv", "wavelet", "framelet"]


@pytest.fixture
def mask():
    return masks.scratches((48, 48), 0.1)


@pytest.mark.parametrize("gamma", [0.0, 2.0])
@pytest.mark.parametrize("p", [0, 1])
@pytest.mark.parametrize("gradient", [True, False], ids=["tv", "framelet"])
def test_the_energy_falls_at_every_iteration(scene, mask, gradient, p, gamma):
    data, tau = scene(48, 48, colour=False).astype(np.float32), 6.0
    options = ici.IciOptions(p, 25, tau, tau, gamma)
    operator, fit = (Gradient(), tv.gradient_fit) if gradient else (framelet(), ici.tight_frame_fit)

    def energy(plane):
        """Equation (5) over μ, with the best w for this u."""
        bands = operator.analyse(plane).astype(float)
        size = np.hypot(*bands) if gradient else abs(bands[:-1])
        beyond = tau * size - tau**2 / 2 if p else tau**2 / 2
        misfit = np.sum((plane - data)[~mask] ** 2)
        return np.where(size > tau, beyond, size**2 / 2).sum() + gamma / 2 * misfit

    iterates = ici.iterate(Problem((data * ~mask)[None], mask, mask), operator, options, fit)
    energies = np.array([energy(each.image[0]) for each in iterates])
    assert np.all(np.diff(energies) < 1e-6 * energies[0])
    assert energies[-1] < 0.9995 * energies[0]


def test_thresholds_fall_from_the_first_to_the_last():
    thresholds = ici.IciOptions(first_threshold=15, last_threshold=2).thresholds()
    assert thresholds == sorted(thresholds, reverse=True)
    assert thresholds[0] == pytest.approx(15, rel=0.05)
    assert thresholds[-20:] == pytest.approx([2] * 20)


@pytest.mark.parametrize("method", METHODS)
def test_gamma_denoises_the_known_pixels(method, scene, mask, psnr):
    clean = scene(48, 48)
    noisy = noise.gaussian_noise(clean, 15)
    result = unscratch.inpaint(noisy, mask, method, gamma=0.3, iterations=30)
    assert psnr(result, clean, ~mask) > psnr(noisy, clean, ~mask) + 2


@pytest.mark.parametrize("method", METHODS)
def test_a_known_blur_is_undone_while_inpainting(method, scene, mask, psnr):
    clean = scene(48, 48, colour=False)
    soft = noise.like(blurred(clean[None].astype(np.float32), parse_blur("disk:3"))[0], clean)
    result = unscratch.inpaint(soft * ~mask, mask, method, blur="disk:3", iterations=40)
    assert psnr(result, clean) > psnr(soft, clean) + 4


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("wavelet", {"undecimated": False}),
        ("wavelet", {"family": "coif3", "levels": 5}),
        ("framelet", {"spline": "linear"}),
        ("framelet", {"levels": 3}),
        ("tv", {"p": 0}),
    ],
)
def test_each_variant_gives_its_own_good_repair(method, options, scene, mask, psnr):
    clean = scene(48, 48, colour=False)
    result = unscratch.inpaint(clean, mask, method, iterations=20, **options)
    assert psnr(result, clean, mask) > 23
    assert not np.array_equal(result, unscratch.inpaint(clean, mask, method, iterations=20))


@pytest.mark.parametrize("undecimated", [True, False])
def test_wavelets_do_not_wrap_one_border_onto_the_other(undecimated):
    pixels = np.zeros((40, 40), np.uint8)
    pixels[:, 20:] = 255
    mask = np.zeros(pixels.shape, bool)
    mask[:, :2] = mask[:, -2:] = mask[0] = True
    result = unscratch.inpaint(pixels, mask, "wavelet", undecimated=undecimated)
    assert np.abs(result.astype(int) - pixels)[:, [0, -1]].max() <= 2


@pytest.mark.parametrize("method", METHODS)
def test_a_bad_blur_is_refused_before_any_work(method, scene, mask):
    with pytest.raises(unscratch.InputError, match="radius"):
        unscratch.iterate(scene(48, 48), mask, method, blur="disk:wide")


@pytest.mark.parametrize(("p", "mode"), [(0, "hard"), (1, "soft")])
def test_a_decimated_step_is_wavelet_thresholding_at_twice_tau(scene, mask, p, mode):
    data = scene(48, 48, colour=False).astype(np.float32)
    problem = Problem((data * ~mask)[None], mask, mask)
    low, *levels = pywt.wavedec2(problem.initial_guess()[0], "db2", "periodization", 2)
    kept = [tuple(pywt.threshold(band, 12, mode) for band in level) for level in levels]
    expected = np.where(mask, pywt.waverec2([low, *kept], "db2", "periodization"), data)
    (step,) = ici.iterate(problem, DecimatedWavelet("db2", 2), ici.IciOptions(p, 1, 6, 6))
    assert np.allclose(step.image[0], expected, atol=1e-2)


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_settings_are_one_option_away(method):
    options = method_named(method).configured({"paper": True})
    assert (options.norm, options.weight) == (1, 1000)
    assert options.thresholds() == [15] * 150 + [10] * 150 + [5] * 150 + [2] * 150
