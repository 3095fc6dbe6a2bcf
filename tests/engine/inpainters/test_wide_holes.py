import hashlib
from dataclasses import replace

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

import unscratch
from unscratch.inpainters import lama


@pytest.fixture
def hole():
    mask = np.zeros((160, 160), bool)
    mask[50:110, 50:110] = True
    return mask


@pytest.mark.parametrize("method", ["exemplar", "auto"])
def test_a_pattern_continues_through_a_wide_hole(method, hole, psnr):
    y, x = np.mgrid[:160, :160]
    tiles = np.where((y // 10 + x // 10) % 2, 190, 70).astype(np.uint8)
    assert psnr(unscratch.inpaint(tiles, hole, method), tiles, hole) > 25


@pytest.mark.parametrize("method", ["exemplar", "auto"])
def test_random_texture_keeps_its_contrast(method, hole):
    sand = np.random.default_rng(0).normal(128, 20, (160, 160)).astype(np.uint8)
    assert 14 < unscratch.inpaint(sand, hole, method)[60:100, 60:100].std() < 24


def test_the_seed_chooses_among_fills(hole):
    sand = np.random.default_rng(0).normal(128, 20, (160, 160)).astype(np.uint8)
    first, again, other = (unscratch.inpaint(sand, hole, "exemplar", seed=s) for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.fixture
def model(tmp_path):
    """LaMa's signature. It fills with the mean of the known pixels, and adds 30 to blue."""

    def constant(name, values):
        return numpy_helper.from_array(np.array(values, np.float32).reshape(1, -1, 1, 1), name)

    def planes(name, count):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, count, 512, 512])

    operations = [
        ("Sub", "one mask", "known"),
        ("Mul", "image known", "kept"),
        ("GlobalAveragePool", "kept", "total"),
        ("GlobalAveragePool", "known", "share"),
        ("Div", "total share", "mean"),
        ("Add", "mean blue", "colour"),
        ("Mul", "mask colour", "fill"),
        ("Add", "kept fill", "picture"),
        ("Mul", "picture white", "output"),
    ]
    graph = helper.make_graph(
        [helper.make_node(kind, inputs.split(), [output]) for kind, inputs, output in operations],
        "tiny",
        [planes("image", 3), planes("mask", 1)],
        [planes("output", 3)],
        [constant("one", 1), constant("white", 255), constant("blue", [0, 0, 30 / 255])],
    )
    path = tmp_path / "tiny lamá.onnx"
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)]), path)
    return path


def test_lama_gets_rgb_from_zero_to_one(model, hole):
    flat = np.full((160, 160, 3), (255, 120, 60), np.uint8)
    result = unscratch.inpaint(flat, hole, "lama", model=model)
    assert np.array_equal(np.unique(result[hole], axis=0), [[255, 120, 90]])
    assert np.array_equal(result[~hole], flat[~hole])


def test_lama_takes_sixteen_bit_grey(model, hole):
    result = unscratch.inpaint(np.full((160, 160), 25500, np.uint16), hole, "lama", model=model)
    assert np.abs(result[hole].astype(int) - 26500).max() <= 5


def test_a_crop_that_had_to_shrink_keeps_lamas_colour_and_regains_detail(model):
    sand = np.random.default_rng(0).normal(128, 15, (260, 700, 1)).repeat(3, 2).astype(np.uint8)
    mask = np.zeros(sand.shape[:2], bool)
    mask[96:160, 150:550] = True
    fill = unscratch.inpaint(sand, mask, "lama", model=model)[105:150, 160:540].astype(float)
    assert 18 < (fill[..., 2] - fill[..., 0]).mean() < 30
    assert fill[..., 0].std() > 8


@pytest.fixture
def published(model, tmp_path, monkeypatch):
    """The tiny model stands for the published one, on a hub that notes what it is asked for."""
    content, asked = model.read_bytes(), []

    def download(repository, revision, name, file, on_progress, cancel):
        asked.append(f"{repository}/{name}")
        file.write(content)

    pinned = replace(lama.MODEL, size=len(content), sha256=hashlib.sha256(content).hexdigest())
    monkeypatch.setattr(lama, "MODEL", pinned)
    monkeypatch.setattr("unscratch.files.hub.download", download)
    monkeypatch.setenv("UNSCRATCH_MODELS", str(tmp_path / "models"))
    return asked


def test_lama_runs_once_it_has_been_fetched(published, hole, command):
    flat = np.full((160, 160, 3), (255, 120, 60), np.uint8)
    with pytest.raises(unscratch.InputError, match="unscratch fetch lama"):
        unscratch.inpaint(flat, hole, "lama")
    assert not published
    assert command("fetch", "lama")[0] == command("fetch", "lama")[0] == 0
    assert published == ["opencv/inpainting_lama/inpainting_lama_2025jan.onnx"]
    assert unscratch.inpaint(flat, hole, "lama")[80, 80].tolist() == [255, 120, 90]
    assert unscratch.inpaint(flat, hole)[80, 80].tolist() == [255, 120, 60]

    path = lama.MODEL.located()
    path.write_bytes(path.read_bytes()[::-1])
    with pytest.raises(unscratch.InputError, match="unscratch fetch lama"):
        unscratch.inpaint(flat, hole, "lama")


def test_lama_says_what_is_wrong_with_its_file(published, tmp_path, hole):
    pixels = np.zeros(hole.shape, np.uint8)
    (tmp_path / "notes.onnx").write_text("not a model")
    for file, cause in [("", "huggingface.co"), ("x", "not exist"), ("notes.onnx", "not a LaMa")]:
        with pytest.raises(unscratch.InputError, match=cause):
            unscratch.inpaint(pixels, hole, "lama", model=file and tmp_path / file)
