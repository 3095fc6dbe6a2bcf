"""The fine network: a U-Net on the first stages of ResNet-18."""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.detector.fine_samples import FineSamples
from training.detector.loss import detection_loss
from training.detector.scene_store import SEED
from training.layers import Block, doubled, unit
from training.learner import Learner, fastest_precision
from training.warm_start import load_exported
from unscratch.detection.features import CHANNELS

PRETRAINED = "timm/resnet18.a1_in1k"
_REVISION = "491b427b45c94c7fb0e78b5474cc919aff584bbf"


class Encoder(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.conv1 = nn.Conv2d(3, 64, 7, 2, 3, bias=False)
        self.bn1 = nn.BatchNorm2d(64)
        self.layer1 = nn.Sequential(Block(64, 64))
        self.layer2 = nn.Sequential(Block(64, 128, 2), Block(128, 128))

    def load_pretrained(self) -> None:
        from huggingface_hub import hf_hub_download
        from safetensors.torch import load_file

        weights = load_file(hf_hub_download(PRETRAINED, "model.safetensors", revision=_REVISION))
        self.load_state_dict({name: weights[name] for name in self.state_dict()})
        # Normalisation hides a filter's size, but Adam's steps are absolute: bring each filter
        # to the size of a fresh one, so that one learning rate suits them all.
        for module in self.modules():
            if isinstance(module, nn.Conv2d):
                module.weight.data /= module.weight.data.flatten(1).norm(dim=1).mean()


class Detector(nn.Module):  # type: ignore[misc]
    """From `features.network_input`, its sides multiples of 16, to a logit for each pixel."""

    def __init__(self) -> None:
        super().__init__()
        self.encoder = Encoder()
        self.fine = nn.Sequential(unit(CHANNELS, 32, 4, 2), unit(32, 32))
        self.fine_to_quarter = unit(32, 64, 2, 2)
        self.context = nn.Sequential(
            unit(128, 96, 3, 2), Block(96, 96), Block(96, 96), unit(96, 128, 1)
        )
        self.eighth = unit(128, 64)
        self.quarter = unit(64, 32)
        self.half_size = nn.Sequential(unit(32, 32), nn.Conv2d(32, 4, 3, padding=1))
        nn.init.constant_(self.half_size[1].bias, -4)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """The logits; and an embedding at an eighth of the size, by which finds are judged."""
        fine = self.fine(planes)
        stem = self.encoder.bn1(self.encoder.conv1(planes[:, :3])).relu_()
        quarter = functional.max_pool2d(stem, 3, 2, 1) + self.fine_to_quarter(fine)
        quarter = self.encoder.layer1(quarter)
        eighth = self.encoder.layer2(quarter)
        eighth = self.eighth(eighth + doubled(self.context(eighth)))
        quarter = self.quarter(quarter + doubled(eighth))
        return functional.pixel_shuffle(self.half_size(fine + doubled(quarter)), 2), eighth


def train(samples: FineSamples, checkpoint: Path, steps: int, start: Path | None) -> None:
    """`start` is an exported detector to go on from. Without one, it starts from ResNet-18."""
    torch.manual_seed(SEED)
    detector = Detector().to(memory_format=torch.channels_last)
    if start is None:
        detector.encoder.load_pretrained()
    else:
        load_exported(detector, start, torch.cat([samples.batch(step)[0] for step in range(6)]))
    # The first layer is the dearest to train, and has the least to learn.
    detector.encoder.conv1.requires_grad_(False)
    detector.encoder.bn1.requires_grad_(False)
    learner = Learner(detector, _rate_of, checkpoint, steps)
    compiled = torch.compile(detector, dynamic=False)
    for step in range(learner.step, steps):
        planes, damaged, weight = samples.batch(step)
        with fastest_precision():
            logits, _ = compiled(planes)
        learner.learn(detection_loss(logits.float(), damaged, weight))


def _rate_of(name: str) -> float:
    return 7e-4 if name.startswith("encoder") else 1.4e-3
