"""Scenes on disk with their backbone features, which cost too much to work out at every step."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from training.detector import backbone
from training.detector.chance import Random
from training.detector.crops import Crops
from training.detector.samples import Sample, grain
from training.detector.scenes import Scene, scene
from unscratch.arrays import Box
from unscratch.detection.features import Bytes, backbone_input, network_input, residual, resized

SEED = 0
SCENE_SIDE = 256
"""In the overview, where the whole photo would be about twice that."""
_WEIGHT_STEPS = 32


class StoredScene:
    """Read from disk only where it is looked at."""

    def __init__(self, packed: Bytes) -> None:
        self._packed = packed
        self.size = len(packed)

    def damaged_point(self, rng: Random) -> tuple[int, int] | None:
        rows, columns = np.nonzero(self._packed[::3, ::3, 6])
        if not len(rows):
            return None
        chosen = rng.integers(len(rows))
        return 3 * int(rows[chosen]), 3 * int(columns[chosen])

    def lookalike(self, rng: Random) -> tuple[int, int]:
        """A point of the clean picture, most likely where some small thing stands out."""
        detail = residual(np.ascontiguousarray(self._packed[::2, ::2, 4]), 5)
        chances = (np.abs(detail) ** 3 + 1).cumsum(dtype=float)
        row, column = divmod(int(chances.searchsorted(rng.random() * chances[-1])), len(detail))
        return 2 * row, 2 * column

    def box_near(self, rng: Random, point: tuple[int, int], side: int) -> Box:
        top, left = (point - side * rng.uniform(0.2, 0.8, 2)).clip(0, self.size - side).astype(int)
        return Box(top, left, top + side, left + side)

    def crop(self, rng: Random, box: Box, side: int) -> Scene:
        """A square part at a given size. An enlarged one gets grain of its own."""
        part = self._packed[box.slices].astype(np.float32)
        pictures, planes = [part[..., :3], part[..., 3:6]], part[..., 6:]
        if side > len(part):
            size = side, side
            pictures = [
                np.asarray(cv2.resize(each, size, interpolation=cv2.INTER_CUBIC), np.float32)
                for each in pictures
            ]
            noise, _ = grain(rng, pictures[0], 8)
            pictures = [each + noise + 0.5 for each in pictures]
            planes = resized(np.ascontiguousarray(planes), size)
        scan, clean = (np.ascontiguousarray(each.clip(0, 255), np.uint8) for each in pictures)
        sample = Sample(
            scan, clean, planes[..., 0] > 0.5, planes[..., 1] / np.float32(_WEIGHT_STEPS)
        )
        return Scene(sample, planes[..., 2] / np.float32(255))


class SceneStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def fill(self, photos: Path, numbers: Iterable[int]) -> None:
        """Make those of the scenes that are not there yet."""
        self.folder.mkdir(parents=True, exist_ok=True)
        crops = Crops(photos, held_out=False)
        for number in numbers:
            if self._path(number, "overview").exists():
                continue
            made = scene(np.random.default_rng([SEED, 0, number]), crops, photos)
            scan, clean, damaged, weight = made.sample
            planes = damaged, weight * _WEIGHT_STEPS, made.opacity * 255
            packed = np.dstack([scan, clean, *(each.round().astype(np.uint8) for each in planes)])
            np.save(self._path(number, "scene"), packed)
            overview = resized(scan, (SCENE_SIDE, SCENE_SIDE))
            self._save(number, "overview", _labelled(overview, made.sample))

    def add_tokens(self, weights: Mapping[str, Tensor], numbers: Iterable[int]) -> None:
        """Work out the backbone's features for those of the scenes that lack them."""
        for number in numbers:
            if not self._path(number, "tokens").exists():
                overview = np.ascontiguousarray(np.load(self._path(number, "overview"))[..., :3])
                pixels = torch.from_numpy(backbone_input(overview))[None]
                with torch.no_grad():
                    tokens = backbone.tokens(weights, pixels)[0].permute(1, 2, 0)
                self._save(number, "tokens", tokens.half().contiguous().numpy())

    def scene(self, number: int) -> StoredScene:
        return StoredScene(np.asarray(np.load(self._path(number, "scene"), mmap_mode="r")))

    def overview(self, number: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The coarse network's planes and tokens, then its labels and their weights."""
        packed = np.load(self._path(number, "overview"))
        planes = torch.from_numpy(network_input(np.ascontiguousarray(packed[..., :3])))
        tokens = torch.from_numpy(np.load(self._path(number, "tokens"))).float().permute(2, 0, 1)
        damaged, weight = (torch.from_numpy(packed[None, ..., each]).float() for each in (3, 4))
        return planes, tokens, damaged, weight / _WEIGHT_STEPS

    def _save(self, number: int, part: str, array: NDArray[np.generic]) -> None:
        """Whole or not at all, since its presence says that a scene is done."""
        np.save(partial := self._path(number, "partial"), array)
        partial.replace(self._path(number, part))

    def _path(self, number: int, part: str) -> Path:
        return self.folder / f"{number:05}-{part}.npy"


def stacked(samples: list[tuple[Tensor, ...]]) -> list[Tensor]:
    parts = zip(*samples, strict=True)
    return [torch.stack(part).contiguous(memory_format=torch.channels_last) for part in parts]


def _labelled(overview: Bytes, sample: Sample) -> Bytes:
    """With labels at its own size. Damage that the reduction hides counts neither way."""
    shape = overview.shape[0], overview.shape[1]

    def reduced(plane: NDArray[np.generic]) -> NDArray[np.float32]:
        return resized(plane.astype(np.float32), shape)

    share = reduced(sample.damaged)
    change = cv2.absdiff(overview, resized(sample.clean, shape)).max(axis=2)
    is_visible = cv2.dilate(change, np.ones((7, 7), np.uint8)) > 11
    damaged = (share > 0.35) & is_visible
    crowding = cv2.blur(damaged.astype(np.float32), (11, 11))
    worth = (0.8 + np.minimum(change, 100) / 60) / (0.4 + 1.3 * crowding)
    weight = np.where(damaged, worth, (share < 0.05) * (reduced(sample.weight == 0) < 0.2))
    return np.dstack([overview, damaged, (weight * _WEIGHT_STEPS).astype(np.uint8)])
