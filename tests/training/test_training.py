import shutil
import sys
from importlib import resources

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="training needs PyTorch")

import unscratch  # noqa: E402
from training.detector import screener, train  # noqa: E402
from training.detector.crops import GROUPS, Crops  # noqa: E402
from training.judge import cases, labels  # noqa: E402
from training.judge.labels import Label  # noqa: E402
from training.learner import load_average  # noqa: E402
from unscratch.arrays import Box  # noqa: E402
from unscratch.detection import api, backbone  # noqa: E402
from unscratch.detection.judge import shipped_judge  # noqa: E402
from unscratch.detection.search import Finds  # noqa: E402
from unscratch.detection.tiles import Tile  # noqa: E402
from unscratch.operators.network import Network, shipped  # noqa: E402


def test_training_resumes_and_its_export_computes_the_same(photos, tmp_path):
    crops, checkpoint = Crops(photos, held_out=False), tmp_path / "screener.pt"
    screener.train(crops, checkpoint, steps=4)
    early = torch.load(checkpoint)["network"]["out.1.weight"]
    screener.train(crops, checkpoint, steps=8)
    saved = torch.load(checkpoint)
    assert saved["step"] == 8 and not torch.equal(saved["network"]["out.1.weight"], early)

    train.export_screener(checkpoint, tmp_path)
    load_average(network := screener.Screener().eval(), checkpoint)
    planes = torch.randn(1, 2, 48, 80)
    exported = Network((tmp_path / "screener.onnx").read_bytes)(planes=planes[0].numpy())
    np.testing.assert_allclose(exported, network(planes)[0].detach(), atol=1e-4)


def test_the_one_command_makes_networks_that_the_engine_runs(photos, scene, tmp_path, monkeypatch):
    if backbone.located() is None:
        pytest.skip("the large model has not been downloaded")
    (output := tmp_path / "resources").mkdir()
    shutil.copy("resources/edge_damage.json", output)  # A later stage makes it.
    (tmp_path / "sources/plates").mkdir(parents=True)
    for group in GROUPS:  # A name whose hash holds it out.
        np.save(photos / group / "held out 4.npy", scene(300, 320, seed=1))
    known = {}
    for number in range(12):
        plate = scene(224, 224, seed=number)
        plate[60:64, 80:85] = plate[150:153, 40:90] = 255
        unscratch.write(tmp_path / f"sources/plates/{number}.png", plate)
        known[f"plates/{number}.png"] = [Label(82, 62, 0, True), Label(60, 151, 0, False)]
    words = [photos, tmp_path / "sources", tmp_path / "work", "--effort", 0.001]
    start = ["--start", "resources/detector.onnx"]
    monkeypatch.setattr(sys, "argv", ["train", *map(str, words), *start])
    monkeypatch.setattr(torch, "compile", lambda network, **options: network)
    monkeypatch.setattr(labels, "load", lambda: known)
    monkeypatch.setattr(cases, "_SYNTHETIC_COUNTS", {"clean": 5, "print": 5, "detail": 5})
    monkeypatch.setattr(resources, "files", lambda package: output)
    try:
        train.main()
        shipped_judge.cache_clear()
        shipped.cache_clear()
        assert api.detect(plate).shape == (224, 224)
    finally:
        shipped_judge.cache_clear()
        shipped.cache_clear()
    made = {each.stem for each in output.iterdir()}
    assert made == {"overview", "screener", "detector", "subtractor", "judge", "edge_damage"}


def test_a_label_goes_to_the_finds_of_its_size_that_lie_under_it():
    box, own = Box(0, 0, 20, 20), np.zeros(2)
    pixels, owners = np.array([105, *range(200, 218)]), np.repeat([0, 1], [1, 18])
    parts = [Finds(Tile(box, box, 1), pixels, owners, own, own, own, own, own)]
    assert labels.targets(parts, [Label(5, 6, 2, True), Label(9, 10, 15, False)]).tolist() == [1, 0]
    assert labels.targets(parts, [Label(9, 10, 2, True), Label(15, 3, 2, True)]).tolist() == [
        -1,
        -1,
    ]
