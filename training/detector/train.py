"""Trains the detector's networks and its judge in turn, into resources/. Run it again to resume."""

import argparse
from collections.abc import Mapping
from pathlib import Path

import torch
from torch import Tensor

from training.detector import coarse, fine, screener, subtractor
from training.detector.backbone import resample_by_matrices
from training.detector.crops import Crops
from training.detector.fine_samples import FineSamples
from training.detector.scene_store import SceneStore
from training.detector.taught import Lessons, write_lesson
from training.export import export, installed_resources
from training.judge import fit
from training.judge.cases import BENCHMARKS, Cases
from training.learner import load_average, use_one_thread
from unscratch.detection import backbone
from unscratch.detection.features import CHANNELS, SCREENING_CHANNELS, SUBTRACTION_CHANNELS
from unscratch.detection.visible import Visible
from unscratch.operators.network import shipped

SCENES = 4400
COARSE_STEPS, SUBTRACTOR_STEPS, SCREENER_STEPS = 3000, 4000, 28000
# The fine network learns from synthetic damage alone at first, and then from real photos too.
FINE_STEPS, TAUGHT_STEPS = 6000, 4400
# Without --start, these come first. The network that the shipped one went on from had as many.
FIRST_FINE_STEPS = 16000


def export_coarse(checkpoint: Path, weights: Mapping[str, Tensor], folder: Path) -> None:
    load_average(head := coarse.Head(), checkpoint)
    pictures = {"planes": torch.zeros(1, CHANNELS, 64, 96), "pixels": torch.zeros(1, 3, 56, 84)}
    network = coarse.Coarse(head, weights)
    export(network, folder / "overview.onnx", pictures, ["logits", "tokens"], weights)
    resample_by_matrices(folder / "overview.onnx")


def export_fine(checkpoint: Path, folder: Path) -> None:
    load_average(network := fine.Detector(), checkpoint)
    pictures = {"planes": torch.zeros(1, CHANNELS, 64, 64)}
    export(network, folder / "detector.onnx", pictures, ["logits", "embeddings"])


def export_subtractor(checkpoint: Path, folder: Path) -> None:
    load_average(network := subtractor.Subtractor(), checkpoint)
    pictures = {"planes": torch.zeros(1, SUBTRACTION_CHANNELS, 64, 64)}
    export(network, folder / "subtractor.onnx", pictures, ["correction"])


def export_screener(checkpoint: Path, folder: Path) -> None:
    load_average(network := screener.Screener(), checkpoint)
    pictures = {"planes": torch.zeros(1, SCREENING_CHANNELS, 64, 64)}
    export(network, folder / "screener.onnx", pictures, ["logits"])


def write_lessons(cases: Cases, folder: Path, effort: float) -> None:
    """The benchmarks' photos are left out, so that the fine network is held out from them all."""
    chosen = [each for each in cases.real() if not each.photo.startswith(BENCHMARKS)]
    examples = fit.examples_of(cases, chosen, has_overview=True)
    if not examples:
        raise SystemExit("The real photos gave no finds: check the sources, or raise --effort.")
    folder.mkdir(exist_ok=True)
    for each, logits in zip(examples, fit.fitted_judge(examples, {}, effort)[1], strict=True):
        path = folder / f"{each.case.name.replace('/', '_')}.npy"
        write_lesson(path, Visible.of(each.case.make().pixels), each.parts, logits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the photos that training.fetch wrote")
    parser.add_argument("sources", type=Path, help="a folder for each source in labels.json")
    parser.add_argument("work", type=Path, help="a folder for scenes and checkpoints, of 20 GB")
    parser.add_argument("--start", type=Path, help="an exported fine network to go on from")
    parser.add_argument("--effort", type=float, default=1, help="scales the scenes and the steps")
    arguments = parser.parse_args()
    # The judge searches with the networks that are installed, so they are written there.
    work, effort, output = arguments.work, arguments.effort, installed_resources()

    def scaled(count: int) -> int:
        return max(2, round(effort * count))

    def cases() -> Cases:
        shipped.cache_clear()
        return Cases(arguments.sources, arguments.photos, work / "searches", effort)

    use_one_thread()
    weights = {name: torch.from_numpy(each) for name, each in backbone.weights().items()}
    store, scenes = SceneStore(work / "scenes"), scaled(SCENES)
    store.fill(arguments.photos, range(scenes))
    store.add_tokens(weights, range(scenes))
    crops = Crops(arguments.photos, held_out=False)

    coarse.train(store, scenes, work / "coarse.pt", scaled(COARSE_STEPS))
    export_coarse(work / "coarse.pt", weights, output)
    subtractor.train(store, scenes, work / "subtractor.pt", scaled(SUBTRACTOR_STEPS))
    export_subtractor(work / "subtractor.pt", output)
    screener.train(crops, work / "screener.pt", scaled(SCREENER_STEPS))
    export_screener(work / "screener.pt", output)
    samples = FineSamples(store, scenes, crops)
    steps = FINE_STEPS + (0 if arguments.start else FIRST_FINE_STEPS)
    fine.train(samples, work / "fine.pt", scaled(steps), arguments.start)
    export_fine(work / "fine.pt", output)

    write_lessons(cases(), work / "lessons", effort)
    samples = FineSamples(store, scenes, crops, Lessons(work / "lessons").sample)
    fine.train(samples, work / "taught.pt", scaled(TAUGHT_STEPS), output / "detector.onnx")
    export_fine(work / "taught.pt", output)
    fit.fit(cases(), output, effort)


if __name__ == "__main__":
    main()
