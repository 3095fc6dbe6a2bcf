"""The published weights of DINOv2-small."""

import json
import math
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from unscratch.files.models import ModelFile
from unscratch.files.models import Unavailable as Unavailable

if TYPE_CHECKING:
    from unscratch.arrays import Floats

MODEL = ModelFile(
    title="the damage finder's large model",
    repository="facebook/dinov2-small",
    revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
    name="model.safetensors",
    local_name="dinov2-small.safetensors",
    sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    size=88_249_960,
)
PATCH, TRAINED_SIDE = 14, 37
"""In pixels, and in patches."""
POSITION_MATRICES = ("positions.down", "positions.across")


def weights(cancel: threading.Event | None = None) -> dict[str, "Floats"]:
    """By name. They are read anew for each search, so that no memory stays taken."""
    return _tensors(MODEL.path(cancel))


def position_matrices(rows: int, columns: int) -> dict[str, "Floats"]:
    """They resample the learnt positions, bicubically, to a grid of patches."""
    import cv2
    import numpy as np

    down, across = (
        cv2.resize(np.eye(TRAINED_SIDE, dtype="f4"), size, interpolation=cv2.INTER_CUBIC)
        for size in ((TRAINED_SIDE, rows), (columns, TRAINED_SIDE))
    )
    return dict(zip(POSITION_MATRICES, (down.astype("f4"), across.astype("f4")), strict=True))


def located() -> Path | None:
    return MODEL.located()


def fetch_for_workers() -> None:
    MODEL.fetch_for_workers()


def _tensors(path: Path) -> dict[str, "Floats"]:
    """Of a safetensors file in float32: the length of a JSON index, the index, and the values.

    The format's own library panics when memory runs out, where NumPy raises `MemoryError`.
    """
    import numpy as np

    tensors = {}
    with path.open("rb") as file:
        index = json.loads(file.read(int.from_bytes(file.read(8), "little")))
        start = file.tell()
        for name, entry in index.items():
            if _is_used(name):
                file.seek(start + entry["data_offsets"][0])
                values = np.fromfile(file, "<f4", math.prod(entry["shape"]))
                tensors[name] = values.reshape(entry["shape"])
    return tensors


def _is_used(name: str) -> bool:
    return not name.startswith(("__metadata__", "embeddings.mask_token", "layernorm"))
