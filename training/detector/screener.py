"""The screening network: a very small one that says where on a large scan to look closely."""

from collections import deque
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.detector.crops import Crops
from training.detector.samples import sample
from training.detector.scene_store import SEED, stacked
from training.layers import Block, doubled, unit
from training.learner import Learner
from unscratch.detection.features import SCREENING_CHANNELS, SCREENING_STRIDE, screening_input

_SIDE, _BATCH = 128, 12
_NEW_PER_STEP, _KEPT = 3, 3000  # A sample costs more to make than to learn from.
_MISS_COST = 3
_RATE = 6e-3  # The highest learning rate, for a start from random weights.


class Screener(nn.Module):  # type: ignore[misc]
    """From `features.screening_input`, its sides multiples of 8, to log odds for blocks of 4×4."""

    def __init__(self) -> None:
        super().__init__()
        self.quarter = nn.Sequential(unit(SCREENING_CHANNELS, 16, 4, 2), unit(16, 32, 3, 2))
        self.eighth = nn.Sequential(unit(32, 48, 3, 2), Block(48, 48), unit(48, 32, 1))
        self.out = nn.Sequential(unit(32, 16), nn.Conv2d(16, 1, 1))
        nn.init.constant_(self.out[1].bias, -3)

    def forward(self, planes: Tensor) -> Tensor:
        quarter = self.quarter(planes)
        return self.out(quarter + doubled(self.eighth(quarter)))


def _example(rng: np.random.Generator, crops: Crops) -> tuple[Tensor, ...]:
    scan, _, damaged, weight = sample(rng, crops, _SIDE, clean_share=0.3, is_large=True)
    maps = torch.from_numpy(np.stack([damaged, weight == 0])).float()
    blocks, is_too_faint = functional.max_pool2d(maps, SCREENING_STRIDE).split(1)
    # A speck counts for more than its few blocks.
    worth = _MISS_COST / (0.3 + 2 * functional.avg_pool2d(blocks, 5, 1, 2))
    weights = torch.where(blocks > 0, worth, 1 - is_too_faint)
    return torch.from_numpy(screening_input(scan)), blocks, weights


def train(crops: Crops, checkpoint: Path, steps: int) -> None:
    torch.manual_seed(SEED)
    network = Screener().to(memory_format=torch.channels_last)
    learner = Learner(network, lambda name: _RATE, checkpoint, steps)
    kept: deque[tuple[Tensor, ...]] = deque(maxlen=_KEPT)
    for step in range(learner.step, steps):
        rng = np.random.default_rng([SEED, step])
        kept.extend(_example(rng, crops) for _ in range(_NEW_PER_STEP))
        batch = stacked([kept[each] for each in rng.integers(len(kept), size=_BATCH)])
        planes, damaged, weight = (each.rot90(step % 4, (2, 3)) for each in batch)
        odds = network(planes.contiguous(memory_format=torch.channels_last))
        learner.learn(functional.binary_cross_entropy_with_logits(odds, damaged, weight))
