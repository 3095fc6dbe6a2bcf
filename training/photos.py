"""The clean training photos, as arrays that load quickly. `training.fetch` makes them."""

import json
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from unscratch.detection.features import Bytes

LONGEST_SIDE = 1600
OUTLINES = "outlines.json"


def load(folder: Path, group: str, held_out: bool, longest: int = LONGEST_SIDE) -> list[Bytes]:
    """A group's photos. One in ten is held out, and never trained on."""
    return [
        _shrunk(np.load(path, mmap_mode="r"), longest)
        for path in sorted((folder / group).glob("*.npy"))
        if (zlib.crc32(path.stem.encode()) % 10 == 0) == held_out
    ]


def _shrunk(pixels: Bytes, longest: int) -> Bytes:
    if max(pixels.shape) <= longest:
        return pixels
    photo = Image.fromarray(pixels)
    photo.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    return np.asarray(photo)


def copy_photos(sources: Iterable[Path], folder: Path, least_width: int) -> None:
    """As plain arrays, which are read on demand and shared between processes."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in sorted(sources):
        with Image.open(source) as stored:
            if stored.width >= least_width:
                stored.draft("RGB", (LONGEST_SIDE, LONGEST_SIDE * stored.height // stored.width))
                pixels = np.asarray(ImageOps.exif_transpose(stored).convert("RGB"))
                np.save(folder / source.stem, _shrunk(pixels, LONGEST_SIDE))


def copy_outlines(sources: Iterable[Path], folder: Path) -> None:
    """Outlines of real dirt on film, as lists of points by kind."""
    kinds: dict[str, list[list[list[int]]]] = {}
    for path in sorted(sources):
        for mark in json.loads(path.read_text()).values():
            if len(points := [[point["x"], point["y"]] for point in mark["points"]]) > 2:
                kinds.setdefault(mark["label"]["name"], []).append(points)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / OUTLINES).write_text(json.dumps(kinds))
