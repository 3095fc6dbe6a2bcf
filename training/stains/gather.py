"""`python -m training.stains.gather PHOTOS SAMPLES.npz OLD...`: the features of many scans."""

import argparse
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from training.stains.samples import COLOUR, KINDS, MONOCHROME, Scan, scan
from unscratch.arrays import Pixels
from unscratch.finishing import monochrome, stain_search
from unscratch.finishing.fading_features import SIDE, picture_part
from unscratch.finishing.overview import overview
from unscratch.finishing.toning import Toning

# A face is what is most easily taken for a stain.
_SHARES = {"portraits": 0.36, "scenes": 0.25, "streets": 0.12, "wallpapers": 0.05, "old": 0.22}
_KIND_SHARES = (0.36, 0.3, 0.34)
_FIRST_EATEN = 3500  # From this scan on, stains come with other damage.
_LEAST_COLOUR = 6  # Grey levels. Some of the modern photos are monochrome themselves.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("old", type=Path, nargs="+", help="folders of monochrome prints, as JPEG")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first scan")
    parser.add_argument("--count", type=int, default=3900)
    arguments = parser.parse_args()
    paths = {group: sorted((arguments.photos / group).glob("*.npy")) for group in _SHARES}
    paths["old"] = sorted(path for folder in arguments.old for path in folder.rglob("*.jpg"))
    columns: dict[str, Any] = defaultdict(list)
    for number in range(arguments.first, arguments.first + arguments.count):
        rng = np.random.default_rng(number)
        group = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
        path = paths[group][rng.integers(len(paths[group]))]
        photo = read(path)
        is_eaten = number >= _FIRST_EATEN
        kind = MONOCHROME if group == "old" or is_eaten else str(rng.choice(KINDS, p=_KIND_SHARES))
        if kind != MONOCHROME and not has_colour(photo):
            continue
        made = scan(photo, kind, group == "old", rng, is_eaten)
        small = overview(made.levels, SIDE)
        kept = picture_part(small)
        toning = Toning.of(small, kept)
        columns["photo"].append(zlib.crc32(path.stem.encode()))
        columns["kind"].append(kind)
        columns["is_old"].append(group == "old")
        columns["features"].append(monochrome.features(small, kept, toning))
        # A print that is plainly in colour is never searched.
        if kind != COLOUR or toning.spread < stain_search.WIDEST_SPREAD:
            _add_patches(columns, made, toning)
    np.savez(arguments.output, **columns)


def has_colour(photo: Pixels) -> bool:
    return bool(np.ptp(photo[::8, ::8], axis=2).std() >= _LEAST_COLOUR)


def read(path: Path) -> Pixels:
    if path.suffix == ".npy":
        return np.asarray(np.load(path, mmap_mode="r"))
    with Image.open(path) as stored:
        stored.draft("RGB", (stain_search.SIDE, stain_search.SIDE))
        return np.asarray(stored.convert("RGB"))


def _add_patches(columns: dict[str, Any], made: Scan, toning: Toning) -> None:
    for box, where, features in stain_search.candidates(made.levels, toning):
        columns["patch_scan"].append(len(columns["photo"]) - 1)
        columns["patch_features"].append(features)
        columns["patch_area"].append(where.sum())
        columns["patch_stain"].append(made.stain[box.slices][where].mean())
        columns["patch_meant"].append(made.meant[box.slices][where].mean())


if __name__ == "__main__":
    main()
