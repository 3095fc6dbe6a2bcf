"""The coarse search: one look at the whole picture, to know a face or a button from damage."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats
from unscratch.detection.backbone import PATCH, position_matrices
from unscratch.detection.features import (
    Bytes,
    as_bytes,
    backbone_input,
    grey_of,
    network_input,
    resized,
)
from unscratch.detection.tiles import OVERVIEW_SIDE, STRIDE
from unscratch.detection.visible import Visible
from unscratch.operators.network import shipped

TOKEN_CHANNELS = 384
"""Of the large model's last layer, which tells objects from damage best."""
_MOST_ENLARGEMENT = 2
_LEAST_STRUCTURE = 0.1  # Photos have 0.15 and more.
_LONGEST_SIDE = 4 * OVERVIEW_SIDE


class Overview(NamedTuple):
    """Both maps cover the whole picture, each on a grid of its own."""

    logits: Floats
    """The log odds that each pixel is damaged."""
    tokens: Floats
    """Rows × columns × channels: what the large model makes of each patch."""

    @classmethod
    def of(cls, visible: Visible, weights: Mapping[str, Floats], threads: int) -> "Overview | None":
        """None for a plain picture, where the network would take any speck for the subject."""
        rgb = _reduced(visible)
        if _structure(rgb) < _LEAST_STRUCTURE:
            return None
        pixels = backbone_input(rgb)
        matrices = position_matrices(*(side // PATCH for side in pixels.shape[1:]))
        logits, tokens = shipped("overview.onnx", threads).outputs(
            {**weights, **matrices}, planes=network_input(rgb), pixels=pixels
        )
        return cls(logits[0], np.ascontiguousarray(tokens[-TOKEN_CHANNELS:].transpose(1, 2, 0)))

    def tokens_at(self, positions: Floats) -> Floats:
        """Interpolated at N×2 positions, given as shares of the picture's height and width."""
        last = np.subtract(self.tokens.shape[:2], 1)
        exact = (positions * (last + 1) - 0.5).clip(0, last)
        before = exact.astype(np.intp)
        (top, left), (bottom, right) = before.T, np.minimum(before + 1, last).T
        down, across = (exact - before).astype(np.float32).T[..., None]
        upper, lower = (
            self.tokens[row, left] * (1 - across) + self.tokens[row, right] * across
            for row in (top, bottom)
        )
        return np.asarray(upper * (1 - down) + lower * down, np.float32)


def is_plain(visible: Visible) -> bool:
    """Whether it has next to no subject, and so nothing that could be mistaken for damage."""
    return _structure(_reduced(visible)) < _LEAST_STRUCTURE


def _reduced(visible: Visible) -> Bytes:
    box = Box(0, 0, *visible.pixels.shape[:2])
    scale = min(OVERVIEW_SIDE / math.sqrt(box.area), _MOST_ENLARGEMENT)
    height, width = (
        min(STRIDE * max(1, round(side * scale / STRIDE)), _LONGEST_SIDE) for side in box.shape
    )
    # Not quite all the way by whole blocks, since the last ones may overhang the picture.
    return resized(as_bytes(visible.read(box, max(1, int(0.5 / scale)))), (height, width))


def _structure(rgb: Bytes) -> float:
    """The share of the picture that lies on an edge, once specks and grain are taken out."""
    shapes = cv2.medianBlur(grey_of(rgb), 11)
    steps = cv2.morphologyEx(shapes, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    return float(np.mean(steps > 7))
