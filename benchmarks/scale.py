"""Time and memory on large scans and whole folders, through the real command."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import tifffile

import unscratch
from benchmarks.harness import picture, table
from unscratch.arrays import Mask, Pixels
from unscratch.files.masks import write_mask
from unscratch.files.photo import Photo, Storage
from unscratch.files.samples import bands
from unscratch.threads import available_cores

TITLE = "Large scans and folders"

SHAPES = {10: (2582, 3873), 100: (8165, 12248)}
SPECKS = 2_000
FOLDER_SCANS, FOLDER_SPECKS, ARCHIVE = 4, 100, 100_000
UNCOMPRESSED = Storage(tiff_compression=1)

# A child's peak memory starts from its parent's, so a small process stands in between.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-m", "unscratch.app", *sys.argv[1:]], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, used.ru_maxrss * unit / 1e6)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(folder: Path, *words: object) -> Cost:
    done = subprocess.run(
        [sys.executable, "-c", METER, *map(str, words)],
        cwd=folder,
        env=os.environ | {"XDG_STATE_HOME": str(folder / "state")},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def write_scan(folder: Path, shape: tuple[int, int], specks: int) -> Mask:
    """An uncompressed 16-bit scan, its mask, and an empty mask."""
    rng = np.random.default_rng(0)
    drawn = np.zeros(shape, np.uint8)
    for _ in range(specks):
        centre = int(rng.integers(shape[1])), int(rng.integers(shape[0]))
        cv2.circle(drawn, centre, int(rng.integers(2, 7)), 1, -1)
    cv2.line(drawn, (0, 0), (shape[1] - 1, shape[0] - 1), 1, 3)
    mask = drawn.view(bool)
    pixels = mosaic(shape, rng)
    pixels[mask] = 65_535
    unscratch.write(folder / "scan.tif", pixels, Photo(pixels, storage=UNCOMPRESSED))
    write_mask(folder / "mask.png", mask)
    write_mask(folder / "empty.png", np.zeros(shape, bool))
    return mask


def mosaic(shape: tuple[int, int], rng: np.random.Generator) -> Pixels:
    """Kodak photos at twice their size, with grain."""
    side = 1000
    grain = rng.normal(0, 300, (side, side, 3)).astype(np.float32)
    tiles = []
    for number in range(1, 13):
        photo = picture(f"kodak/kodim{number:02}.png").astype(np.float32) * 257
        enlarged = cv2.resize(photo, (side, side), interpolation=cv2.INTER_CUBIC)
        tiles.append((enlarged + grain).clip(0, 65_535).astype(np.uint16))
    pixels = np.empty((*shape, 3), np.uint16)
    corners = ((y, x) for y in range(0, shape[0], side) for x in range(0, shape[1], side))
    for index, (top, left) in enumerate(corners):
        place = pixels[top : top + side, left : left + side]
        place[:] = tiles[index % len(tiles)][: place.shape[0], : place.shape[1]]
    return pixels


def _changed_outside(folder: Path, mask: Mask) -> int:
    before, after = (tifffile.memmap(folder / name, mode="r") for name in ("scan.tif", "out.tif"))
    return sum(
        int(np.count_nonzero((before[rows] != after[rows]) & ~mask[rows, :, None]))
        for rows in bands(before)
    )


def _scans(folder: Path) -> str:
    rows = []
    for megapixels, shape in SHAPES.items():
        mask = write_scan(folder, shape, SPECKS)
        restore = ("restore", "scan.tif", "-o", "out.tif", "--mask")
        idle, full = cost(folder, *restore, "empty.png"), cost(folder, *restore, "mask.png")
        found, damaged = (
            cost(folder, *restore[:-1], "--detect", "-o", "found.tif"),
            np.count_nonzero(mask),
        )
        rows.append(
            (
                f"{megapixels} MP",
                f"{damaged:,}",
                f"{full.seconds:.1f}",
                f"{idle.seconds:.1f}",
                f"{1e6 * (full.seconds - idle.seconds) / damaged:.0f}",
                f"{full.megabytes:,.0f}",
                _changed_outside(folder, mask),
                f"{found.seconds:.1f}",
                f"{found.megabytes:,.0f}",
            )
        )
    header = ("Scan", "Damaged pixels", "Seconds", "With an empty mask", "µs per damaged pixel")
    return table(
        (*header, "Peak MB", "Changed outside the mask", "With `--detect`: s", "Peak MB"), rows
    )


def _folders(folder: Path) -> str:
    write_scan(folder, SHAPES[10], FOLDER_SPECKS)
    for name, count in (("few", FOLDER_SCANS), ("one", 1)):
        (folder / name).mkdir()
        for number in range(count):
            (folder / name / f"{number}.tif").hardlink_to(folder / "scan.tif")
    rows = []
    for name, scans, words in (
        ("One mask for all", FOLDER_SCANS, ("few", "--mask", "mask.png")),
        ("Detection", 1, ("one", "--detect")),
    ):
        spent = cost(folder, "batch", *words, "-o", "out", "--redo")
        each = spent.seconds / scans
        core_hours = ARCHIVE * each * available_cores() / 3600
        rows.append(
            (
                name,
                scans,
                f"{3600 / each:,.0f}",
                f"{spent.megabytes:,.0f}",
                f"{core_hours:,.0f}",
                f"{ARCHIVE * each / 86_400:.1f}",
            )
        )
    header = ("Damage from", "Scans", "Scans an hour", "Peak MB a job")
    return table((*header, "100,000 scans: core-hours", "Days here"), rows)


def _warm_up(folder: Path) -> None:
    write_scan(folder, (300, 300), 10)
    cost(folder, "restore", "scan.tif", "-o", "out.tif", "--mask", "mask.png")
    cost(folder, "restore", "scan.tif", "-o", "out.tif", "--detect")


def measure() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _warm_up(folder)
        scans, folders = _scans(folder), _folders(folder)
        terabytes = ARCHIVE * (folder / "scan.tif").stat().st_size / 1e12
    return f"""
`unscratch restore` with `auto`, from start to exit, on uncompressed 16-bit RGB TIFFs: mosaics of
Kodak photos with grain, {SPECKS:,} specks 5 to 13 px across, and a scratch from corner to corner.
The run with an empty mask shows what starting, reading and writing take; the rest is the repair.

{scans}

`unscratch batch` on 10 MP scans of the same kind with {FOLDER_SPECKS} specks and the scratch. The
last two columns scale these runs up, start-up included. Such an archive is {terabytes:.1f} TB to
read, and as much to write.

{folders}
"""
