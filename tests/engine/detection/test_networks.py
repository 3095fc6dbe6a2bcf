"""The detector does worse if any output of any of its networks is zeroed or negated."""

from importlib import resources
from itertools import pairwise

import cv2
import numpy as np
import pytest

import unscratch
from benchmarks.held_out import out_of_fold
from benchmarks.postcard import visible_changes
from unscratch.detection import api, backbone, overview, screening, search
from unscratch.operators.network import shipped
from unscratch.resources.make_sample import damage

pytestmark = pytest.mark.skipif(backbone.located() is None, reason="needs the large model")


@pytest.fixture(scope="module")
def sample():
    """The sample, where it is plainly damaged, and where it is plainly not."""
    pixels = unscratch.read(resources.files("unscratch.resources") / "sample.jpg").pixels
    cover = damage().max(axis=0)
    return pixels, cover > 0.6, cv2.dilate(cover, np.ones((9, 9))) == 0


@pytest.fixture(scope="module")
def outputs():
    """What each network gave for each input, since the large model is slow."""
    return {}


@pytest.fixture
def spoil(monkeypatch, outputs):
    """Multiply one output of one network by a number."""

    def install(spoilt=None, index=0, factor=1):
        class Altered:
            def __init__(self, name, threads=1):
                self.name = name

            def outputs(self, weights=None, /, **inputs):
                key = self.name, *(each.tobytes() for each in inputs.values())
                if key not in outputs:
                    outputs[key] = shipped(self.name).outputs(weights, **inputs)
                return [
                    each * np.float32(factor if (self.name, number) == (spoilt, index) else 1)
                    for number, each in enumerate(outputs[key])
                ]

            def __call__(self, **inputs):
                return self.outputs(**inputs)[0]

        for module in (overview, screening, search):
            monkeypatch.setattr(module, "shipped", Altered)

    return install


def errors(sample):
    """How many pixels it gets wrong, if each is taken for damage by the judge's chance."""
    pixels, damaged, clean = sample
    flags = api.survey(pixels).flags
    chances = np.zeros(damaged.size)
    np.maximum.at(chances, flags.places, flags.chances / 255)
    return (1 - chances[damaged.ravel()]).sum() + chances[clean.ravel()].sum()


def test_the_sample_is_found_damaged_where_it_is(sample):
    pixels, damaged, clean = sample
    mask = unscratch.detect(pixels)
    assert mask[damaged].mean() > 0.85
    assert mask[clean].sum() < 150


def test_raising_the_sensitivity_only_adds(sample):
    found = api.survey(sample[0])
    masks = [found.mask(each) for each in np.linspace(0, 1, 11)]
    assert all((lower <= higher).all() for lower, higher in pairwise(masks))
    assert masks[0].sum() < masks[5].sum() < masks[10].sum()
    assert masks[10][found.proposed()].mean() > 0.5


def test_ropes_and_cables_are_not_erased(shared_data):
    photo = unscratch.read(shared_data / "lookalikes/02.jpg").pixels
    with out_of_fold("lookalikes/02.jpg"):
        assert visible_changes(photo, unscratch.restore(photo).image) == 0


@pytest.mark.parametrize("factor", [0, -1])
@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("overview.onnx", 0),
        ("overview.onnx", 1),
        ("detector.onnx", 0),
        ("detector.onnx", 1),
        ("screener.onnx", 0),
    ],
)
def test_finding_needs_each_output(sample, spoil, name, index, factor):
    spoil()
    usual = errors(sample)
    spoil(name, index, factor)
    assert errors(sample) > 1.005 * usual
