"""`python -m training.fading.train FOLDER`: writes fading.onnx and memory_colours.onnx."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.fading.networks import OPPONENTS, Curves, MemoryColours, restored
from unscratch.detection.backbone import weights
from unscratch.finishing.fading_features import GRID, VIEW_SIDE

Samples = dict[str, Tensor]

_BATCH = 160
_PATCHES_SHOWN = 48  # Of each picture at each step, which saves time and hinders learning by heart.
_WITHOUT_BACKBONE = 0.3  # The share of samples that teach it to do without DINOv2.
_SOUND_WEIGHT = 0.3  # Of a photo that has not faded: whoever asks for this suspects fading.
_RIDGE = 0.15  # For each patch. Patches of one photo are far from independent.
_FOLDS = 4
_TO_XYZ = torch.tensor([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def difference(levels: Tensor, truth: Tensor) -> Tensor:
    """Each sample's mean CIE94 difference, which is close to CIEDE2000 and smoother."""

    def lab(rgb: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        light = ((rgb.clamp(-0.05, 1.1) + 0.055) / 1.055) ** 2.4
        x, y, z = ((_TO_XYZ @ light + 0.003) ** (1 / 3)).unbind(1)
        return 116 * y, 500 * (x - y), 200 * (y - z)

    (l1, a1, b1), (l2, a2, b2) = lab(levels), lab(truth)
    chroma = torch.hypot(a2, b2)
    colour = (1.7 * (a1 - a2) ** 2 + (b1 - b2) ** 2) / (1 + 0.03 * chroma) ** 2
    return (0.75 * (l1 - l2) ** 2 + colour + 0.05).sqrt().mean(dim=1)


def _with_ones(tokens: Tensor) -> Tensor:
    return functional.pad(tokens.float(), (0, 1), value=1)


def _regressed(samples: Samples, answers: Tensor) -> tuple[Tensor, Tensor]:
    """A ridge regression from the tokens, and each view's result by one blind to its photo."""
    folds = samples["photo"] // 4 % _FOLDS
    grams, products = [], []
    for fold in range(_FOLDS):
        rows = _with_ones(samples["tokens"][folds == fold, ::3]).flatten(0, 1)
        ridge = _RIDGE * len(rows) * functional.pad(torch.ones(rows.shape[1] - 1), (0, 1)).diag()
        grams.append((rows.T @ rows + ridge).double())
        products.append((rows.T @ answers[folds == fold, ::3].flatten(0, 1)).double())
    gram, product = torch.stack(grams).sum(dim=0), torch.stack(products).sum(dim=0)
    results = torch.zeros_like(answers)
    for fold in range(_FOLDS):
        others = torch.linalg.solve(gram - grams[fold], product - products[fold]).float()
        results[folds == fold] = _with_ones(samples["tokens"][folds == fold]) @ others
    return torch.linalg.solve(gram, product).float(), results


def _memory_colours(samples: Samples) -> tuple[Tensor, Tensor]:
    """To each patch's three opponent densities, the logarithms of their errors, and a 1."""
    colours = (samples["colours"] - 1) @ OPPONENTS
    colours = torch.cat([colours[..., :1], 2 * (colours[..., 1:] * torch.tensor([1, 2])).tanh()], 2)
    means, predicted = _regressed(samples, colours)
    errors, expected_errors = _regressed(
        samples, 2 * ((colours - predicted).abs() + 0.1).log() + 1.5
    )
    one = functional.pad(torch.zeros(len(means) - 1, 1), (0, 0, 0, 1), value=1)
    expected = functional.pad(torch.cat([predicted, expected_errors], 2), (0, 1), value=1)
    return torch.cat([means, errors, one], 1), expected


def _errors(
    network: Curves, samples: Samples, batch: Tensor, shown: Tensor, has_backbone: Tensor
) -> tuple[Tensor, Tensor]:
    """Each sample's colour difference, and its logit of having faded."""
    knots, expected = samples["knots"][batch], samples["expected"][samples["view"][batch]]
    targets, saturation, logits = network(
        samples["vector"][batch],
        knots,
        samples["patches"][batch][:, shown],
        expected[:, shown] * has_backbone[:, None, None],
    )
    levels = restored(samples["faded"][batch].float(), knots, targets, saturation)
    return difference(levels, samples["truth"][batch].float()), logits[:, 0]


def _trained(samples: Samples, steps: int) -> Curves:
    network = Curves(samples["vector"])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.3, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, steps, pct_start=0.1)
    for _ in range(steps):
        batch = torch.randint(len(samples["vector"]), (_BATCH,))
        shown = torch.randperm(GRID**2)[:_PATCHES_SHOWN]
        has_backbone = torch.rand(_BATCH) > _WITHOUT_BACKBONE
        errors, logits = _errors(network, samples, batch, shown, has_backbone)
        is_faded = samples["is_faded"][batch].float()
        entropy = functional.binary_cross_entropy_with_logits(logits, is_faded, reduction="none")
        loss = ((errors + entropy) * (_SOUND_WEIGHT + (1 - _SOUND_WEIGHT) * is_faded)).mean()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5)
        optimiser.step()
        schedule.step()
    network.eval()
    return network


def _report(name: str, network: Curves, samples: Samples) -> None:
    batch = torch.arange(0, len(samples["vector"]), len(samples["vector"]) // 2000 or 1)
    for has_backbone in (True, False):
        flags, is_faded = torch.full(batch.shape, has_backbone), samples["is_faded"][batch]
        with torch.no_grad():
            errors, _ = _errors(network, samples, batch, torch.arange(GRID**2), flags)
        print(
            f"{name}, {'with' if has_backbone else 'without'} DINOv2: "
            f"{errors[is_faded].mean():.2f} if faded, {errors[~is_faded].mean():.2f} if not"
        )


def _export(
    network: nn.Module, path: Path, inputs: Mapping[str, Tensor], outputs: Sequence[str]
) -> None:
    """For inputs of one size. The older exporter stores no paths of source files."""
    names = {"input_names": list(inputs), "output_names": list(outputs)}
    torch.onnx.export(
        network, tuple(inputs.values()), path, opset_version=17, dynamo=False, **names
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder that `gather` wrote")
    parser.add_argument("-o", "--output", type=Path, default=Path("resources"), help="a folder")
    parser.add_argument("--steps", type=int, default=2200)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    training, validation = (
        {name: torch.from_numpy(each) for name, each in np.load(arguments.samples / file).items()}
        for file in ("training.npz", "validation.npz")
    )
    regression, training["expected"] = _memory_colours(training)
    validation["expected"] = _with_ones(validation["tokens"]) @ regression
    network = _trained(training, arguments.steps)
    _report("Training", network, training)
    _report("Validation", network, validation)

    example = {name: validation[name][:1] for name in ("vector", "knots", "patches", "expected")}
    _export(network, arguments.output / "fading.onnx", example, ["targets", "saturation", "logit"])
    published = {name: torch.from_numpy(each) for name, each in weights().items()}
    inputs = {"pixels": torch.zeros(1, 3, VIEW_SIDE, VIEW_SIDE), **published}
    head = MemoryColours(list(published), regression)
    _export(head, arguments.output / "memory_colours.onnx", inputs, ["expected"])


if __name__ == "__main__":
    main()
