"""The network that takes found damage out of a picture, as far as the picture shows through it."""

from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.detector.chance import Random, mottle, spread
from training.detector.scene_store import SEED, SceneStore, stacked
from training.layers import Block, through_unet, unfolded, unit
from training.learner import Learner
from unscratch.arrays import Floats, Mask
from unscratch.detection.features import HALO, LEVELS, SUBTRACTION_CHANNELS, subtraction_input
from unscratch.operators.morphology import depth, dilated

_SIDE, _BATCH = 80, 12
_OPAQUE = 0.75


class Subtractor(nn.Module):  # type: ignore[misc]
    """From `features.subtraction_input`, its sides multiples of 8, to five planes.

    They are the correction to R, G and B; the log odds that the damage is opaque; and the log of
    the error that the corrected picture is expected to have.
    """

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            [
                nn.Sequential(unit(SUBTRACTION_CHANNELS, 32, 4, 2), unit(32, 32)),
                nn.Sequential(unit(32, 48, 3, 2), unit(48, 48)),
                nn.Sequential(unit(48, 64, 3, 2), Block(64, 64), unit(64, 64)),
            ]
        )
        self.up = nn.ModuleList([unfolded(64, 48), unfolded(48, 32)])
        self.merge = nn.ModuleList([unit(48, 48), Block(32, 32)])
        self.out = nn.Sequential(nn.Conv2d(32, 4 * 7, 3, padding=1), nn.PixelShuffle(2))
        nn.init.zeros_(self.out[0].weight)

    def forward(self, planes: Tensor) -> Tensor:
        states = through_unet(self, planes)
        shares, offset, red, blue, judged = self.out(states).split([2, 1, 1, 1, 2], 1)
        towards = planes[:, 3:6]
        lighter = towards.mean(1, keepdim=True)
        shares = shares.sigmoid()
        correction = shares[:, :1] * lighter + shares[:, 1:] * (towards - lighter) + 0.5 * offset
        # Colour is added only where there is some, so a grey picture stays grey.
        filled = planes[:, :3] + 0.5 * towards
        colourful = (8 * (filled - filled.mean(1, keepdim=True)).abs().sum(1, keepdim=True)).tanh()
        tint = 0.15 * colourful * torch.cat([red, -red - blue, blue], 1)
        return torch.cat([correction + tint, judged], 1)


def _as_found(rng: Random, damaged: Mask, opacity: Floats) -> Mask:
    """A mask as the detector might give it: too tight or too wide, and with false alarms."""
    belief = cv2.GaussianBlur(damaged.astype(np.float32), (0, 0), spread(rng, 0.5, 2))
    limit = rng.uniform(0.1, 0.7) + rng.uniform(0, 0.2) * mottle(rng, len(damaged), 12)
    found = (belief > limit.clip(0.04, 0.97)) | (damaged & (opacity > rng.uniform(0.1, 0.5)))
    if rng.random() < 0.15:
        found |= mottle(rng, len(damaged), spread(rng, 3, 10)) > 2
    return np.asarray(found)


def _sample(rng: Random, store: SceneStore, scenes: int) -> tuple[Tensor, ...]:
    point = None
    while point is None:
        point = (made := store.scene(int(rng.integers(scenes)))).damaged_point(rng)
    zoom = spread(rng, 1, 2.5) if rng.random() < 0.25 else 1
    box = made.box_near(rng, point, round(_SIDE / zoom))
    (scan, clean, damaged, _), opacity = made.crop(rng, box, _SIDE)
    mask = _as_found(rng, damaged, opacity)
    opaque = opacity > _OPAQUE
    # The middle of a wide hole is left to inpainting.
    weight = dilated(mask, HALO) * np.where(depth(opaque) > 3, 0.1, 1)
    wanted = (clean.astype(np.float32) - scan).transpose(2, 0, 1) / LEVELS
    arrays = subtraction_input(scan.astype(np.float32), mask), wanted, opaque[None], weight[None]
    return tuple(torch.from_numpy(each).float() for each in arrays)


def train(store: SceneStore, scenes: int, checkpoint: Path, steps: int) -> None:
    torch.manual_seed(SEED)
    network = Subtractor().to(memory_format=torch.channels_last)
    learner = Learner(network, lambda name: 4e-3, checkpoint, steps)
    compiled = torch.compile(network, dynamic=False)
    for step in range(learner.step, steps):
        rng = np.random.default_rng([SEED, step])
        planes, wanted, opaque, weight = stacked(
            [_sample(rng, store, scenes) for _ in range(_BATCH)]
        )
        correction, odds, log_error = compiled(planes).split([3, 1, 1], 1)
        miss = correction - wanted  # A ghost of the wrong colour shows more than its size says.
        off_colour = miss - miss.mean(1, keepdim=True)
        squares = (miss.square() + 3 * off_colour.square()).mean(1, keepdim=True)
        loss = 10 * ((squares + (6 / LEVELS) ** 2).sqrt() - 6 / LEVELS)
        loss = loss + 0.5 * functional.binary_cross_entropy_with_logits(
            odds, opaque, reduction="none"
        )
        error = squares.detach().sqrt() + 0.5 / LEVELS
        loss = loss + 0.1 * (log_error + error * (-log_error.clamp(-6)).exp() - error.log() - 1)
        learner.learn((loss * weight).sum() / (weight.sum() + 1))
