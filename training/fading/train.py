"""`python -m training.fading.train FOLDER`: writes fading.onnx."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.fading.networks import Curves, restored
from unscratch.finishing.fading_features import GRID

Samples = dict[str, Tensor]

_BATCH = 160
_PATCHES_SHOWN = 48  # Of each picture at each step, which saves time and hinders learning by heart.
SOUND_WEIGHT = 0.3  # Of a photo that has not faded: whoever asks for this suspects fading.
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


def _errors(
    network: Curves, samples: Samples, batch: Tensor, shown: Tensor
) -> tuple[Tensor, Tensor]:
    """Each sample's colour difference, and its logit of having faded."""
    knots, patches = samples["knots"][batch], samples["patches"][batch][:, shown]
    targets, saturation, logits = network(samples["vector"][batch], knots, patches)
    levels = restored(samples["faded"][batch].float(), knots, targets, saturation)
    return difference(levels, samples["truth"][batch].float()), logits[:, 0]


def _trained(samples: Samples, steps: int) -> Curves:
    network = Curves(samples["vector"])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.3, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, steps, pct_start=0.1)
    for _ in range(steps):
        batch = torch.randint(len(samples["vector"]), (_BATCH,))
        shown = torch.randperm(GRID**2)[:_PATCHES_SHOWN]
        errors, logits = _errors(network, samples, batch, shown)
        is_faded = samples["is_faded"][batch].float()
        entropy = functional.binary_cross_entropy_with_logits(logits, is_faded, reduction="none")
        loss = ((errors + entropy) * (SOUND_WEIGHT + (1 - SOUND_WEIGHT) * is_faded)).mean()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5)
        optimiser.step()
        schedule.step()
    network.eval()
    return network


def _report(name: str, network: Curves, samples: Samples) -> None:
    batch = torch.arange(0, len(samples["vector"]), len(samples["vector"]) // 2000 or 1)
    with torch.no_grad():
        errors, _ = _errors(network, samples, batch, torch.arange(GRID**2))
    is_faded = samples["is_faded"][batch]
    print(f"{name}: {errors[is_faded].mean():.2f} if faded, {errors[~is_faded].mean():.2f} if not")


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
    network = _trained(training, arguments.steps)
    _report("Training", network, training)
    _report("Validation", network, validation)
    inputs = ["vector", "knots", "patches"]
    torch.onnx.export(
        network,
        tuple(validation[name][:1] for name in inputs),
        arguments.output / "fading.onnx",
        input_names=inputs,
        output_names=["targets", "saturation", "logit"],
        opset_version=17,
        dynamo=False,  # The older exporter stores no paths of source files.
    )


if __name__ == "__main__":
    main()
