"""Gets a method's kernels compiled, or loaded from the cache, before anyone waits for them."""

import threading
from typing import Any

import numpy as np

from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import run
from unscratch.driver.steps import Previews
from unscratch.method import Method


def speck() -> tuple[Picture, Selection]:
    """A tiny damaged picture."""
    mask = np.zeros((48, 48), bool)
    mask[22:25, 16:32] = True
    pixels = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
    return Picture(pixels), Selection.of(mask)


def warm_up(method: Method[Any], options: Any, cancel: threading.Event | None = None) -> None:
    """Repair a speck. With an empty cache this takes seconds, so not on a GUI thread."""
    for _ in run(*speck(), method, options, threads=1, previews=Previews.NONE, cancel=cancel):
        pass
