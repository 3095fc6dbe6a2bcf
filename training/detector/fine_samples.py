"""What the fine network learns from: parts of scenes, close-ups, and parts of real photos."""

from collections import deque
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from training.detector.chance import Random, spread
from training.detector.crops import Crops
from training.detector.samples import Sample, sample
from training.detector.scene_store import SEED, SceneStore, stacked
from unscratch.detection.features import network_input

SIDE = 128
# How many of each kind make a batch. Real photos, where there are any, replace some of the others.
_FROM_SCENES, _CLOSE_UPS, _FROM_REAL_PHOTOS = 7, 7, 4
# A close-up costs as much to make as to learn from, so each is kept and seen a few times.
_NEW_CLOSE_UPS, _KEPT_CLOSE_UPS = 3, 3000
_LARGE_SCAN_SHARE = 0.3


class FineSamples:
    def __init__(
        self,
        store: SceneStore,
        scenes: int,
        crops: Crops,
        real: Callable[[Random], Sample] | None = None,
    ) -> None:
        """`real` draws a part of a real photo, labelled by the whole detector."""
        self._store, self._scenes, self._crops, self._real = store, scenes, crops, real
        self._close_ups: deque[Sample] = deque(maxlen=_KEPT_CLOSE_UPS)

    def batch(self, step: int) -> list[Tensor]:
        """Planes, labels and their weights."""
        rng = np.random.default_rng([SEED, step, self._real is not None])
        for _ in range(_NEW_CLOSE_UPS):
            is_large = rng.random() < _LARGE_SCAN_SHARE
            self._close_ups.append(sample(rng, self._crops, SIDE, 0.15, is_large))
        draws: list[Callable[[Random], Sample]] = [self._from_scene] * _FROM_SCENES
        draws += [self._close_up] * _CLOSE_UPS
        if self._real is not None:
            draws[: _FROM_REAL_PHOTOS - 1] = [self._real] * _FROM_REAL_PHOTOS
        tensors = []
        for draw in draws:
            scan, _, damaged, weight = draw(rng)
            arrays = network_input(scan), damaged[None], weight[None]
            tensors.append(tuple(torch.from_numpy(each).float() for each in arrays))
        return stacked(tensors)

    def _from_scene(self, rng: Random) -> Sample:
        scene = self._store.scene(int(rng.integers(self._scenes)))
        point = scene.damaged_point(rng) if rng.random() < 0.5 else None
        enlargement = spread(rng, 1, 3) if rng.random() < 0.15 else 1
        box = scene.box_near(rng, point or scene.lookalike(rng), round(SIDE / enlargement))
        return scene.crop(rng, box, SIDE).sample

    def _close_up(self, rng: Random) -> Sample:
        kept, turns = self._close_ups[rng.integers(len(self._close_ups))], int(rng.integers(4))
        return Sample._make(np.ascontiguousarray(np.rot90(each, turns)) for each in kept)
