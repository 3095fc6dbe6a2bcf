"""The coarse network: a small head on frozen DINOv2 features that looks at the whole picture."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.detector import backbone
from training.detector.loss import detection_loss
from training.detector.scene_store import SEED, SceneStore, stacked
from training.layers import unfolded, unit
from training.learner import Learner
from unscratch.detection.features import CHANNELS

_BATCH = 8


class Head(nn.Module):  # type: ignore[misc]
    """The backbone's tokens say what is damage, and the pixels exactly where."""

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Sequential(nn.Dropout2d(0.15), unit(backbone.TOKEN_CHANNELS, 128, 1))
        self.whole = nn.Conv2d(128, 128, 1)
        self.mix = unit(128, 128)
        self.rough = nn.Sequential(nn.Conv2d(128, 16, 1), nn.PixelShuffle(4))
        self.down = nn.ModuleList(
            [unit(CHANNELS, 16, 4, 2), unit(16, 32, 3, 2), unit(32, 48, 3, 2)]
        )
        self.up = nn.ModuleList([unfolded(128, 48), unfolded(48, 32), unfolded(32, 16)])
        self.merge = nn.ModuleList(
            [nn.Sequential(unit(48, 48), unit(48, 48)), unit(32, 32), unit(16, 16)]
        )
        self.out = nn.Sequential(nn.Conv2d(16, 4, 3, padding=1), nn.PixelShuffle(2))
        nn.init.constant_(self.out[0].bias, -3)
        nn.init.constant_(self.rough[0].bias, -3)

    def forward(self, planes: Tensor, tokens: Tensor) -> tuple[Tensor, Tensor]:
        """The log odds of damage; and the same from the tokens alone, at a quarter of the size."""
        states = self.embed(tokens)
        states = states + self.mix(states + self.whole(states.mean((2, 3), keepdim=True)))
        rough, skips = self.rough(states), [planes]
        for down in self.down:
            skips.append(down(skips[-1]))
        for up, merge in zip(self.up, self.merge, strict=True):
            states = merge(up(states) + skips.pop())
        return self.out(states), rough


class Coarse(nn.Module):  # type: ignore[misc]
    """Backbone and head as they are exported, with the backbone's weights as inputs."""

    def __init__(self, head: Head, weights: Mapping[str, Tensor]) -> None:
        super().__init__()
        self.head, self.names = head, list(weights)

    def forward(self, planes: Tensor, pixels: Tensor, *weights: Tensor) -> tuple[Tensor, Tensor]:
        tokens = backbone.tokens(dict(zip(self.names, weights, strict=True)), pixels)
        odds, rough = self.head(planes, tokens)
        # The tokens alone are less often misled by a real print's texture.
        rough = functional.interpolate(rough, scale_factor=4.0, mode="bilinear")
        return odds.lerp(rough, 0.4), tokens


def train(store: SceneStore, scenes: int, checkpoint: Path, steps: int) -> None:
    torch.manual_seed(SEED)
    head = Head().to(memory_format=torch.channels_last)
    learner = Learner(head, lambda name: 4e-3, checkpoint, steps)
    compiled = torch.compile(head, dynamic=False)
    for step in range(learner.step, steps):
        rng = np.random.default_rng([SEED, step])
        torch.manual_seed(step)
        chosen = rng.integers(scenes, size=_BATCH).tolist()
        planes, tokens, damaged, weight = stacked([store.overview(each) for each in chosen])
        odds, rough = compiled(planes, tokens)
        near, counted = (functional.max_pool2d(each, 4) for each in (damaged, weight))
        counted = torch.where(near > 0, counted, -functional.max_pool2d(-weight, 4))
        loss = detection_loss(odds, damaged, weight) + 0.4 * detection_loss(rough, near, counted)
        learner.learn(loss)
