"""One click on real scans, and on a large one with hundreds of specks, from file to file."""

import io
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import unscratch
from benchmarks.harness import DATA, ROOT, psnr, table, timed
from benchmarks.scale import mosaic
from unscratch.arrays import Mask, Pixels
from unscratch.files.masks import write_mask
from unscratch.files.pictures import measure as measure_picture

TITLE = "A whole scan"

SHAPE, SPECKS = (3000, 4000), 750
_ONE_CLICK = "--detect", "--grain", "1"
_TELEA = """
import cv2, sys
scan, mask, target = sys.argv[1:]
cv2.imwrite(target, cv2.inpaint(cv2.imread(scan), cv2.imread(mask, 0), 3, cv2.INPAINT_TELEA))
"""


def specked() -> tuple[Pixels, Pixels, Mask]:
    """A clean scan, the same with specks, and their mask."""
    rng = np.random.default_rng(7)
    clean = (mosaic(SHAPE, rng) / 257).round().astype(np.uint8)
    bright, dark = np.zeros((2, *SHAPE), np.uint8)
    for _ in range(SPECKS):
        centre = int(rng.integers(SHAPE[1])), int(rng.integers(SHAPE[0]))
        axes = rng.integers(2, 7, 2).tolist()
        layer = bright if rng.random() < 0.75 else dark
        cv2.ellipse(layer, centre, axes, rng.uniform(0, 180), 0, 360, 255, -1, cv2.LINE_AA)
    scan, mask = clean.astype(np.float32), np.zeros(SHAPE, bool)
    for layer, shade in ((bright, 245), (dark, 15)):
        opacity = cv2.GaussianBlur(layer, (0, 0), 0.7)[..., None] / np.float32(255)
        scan += opacity * (shade - scan)
        mask |= opacity[..., 0] > 0.02
    return clean, scan.round().astype(np.uint8), mask


def _unpack(commit: str, folder: Path) -> None:
    for source, place in (("engine", ""), ("app", "app"), ("resources", "resources")):
        archive = subprocess.check_output(["git", "archive", f"{commit}:{source}"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "unscratch" / place, filter="data")


def _seconds(folder: Path, *words: object, **settings: str) -> float:
    """Of a Python process. An installed package has bytecode, which a checkout may lack."""
    settings |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, words)]
    how: dict[str, Any] = {"cwd": folder, "env": os.environ | settings, "capture_output": True}
    return timed(partial(subprocess.run, command, check=True, **how))[1]


def _times(folder: Path, scan: Path, *flags: str) -> list[float]:
    """Ours, OpenCV's, and that of the other commit if there is one."""
    restore = ("-m", "unscratch.app", "restore", scan, "--overwrite", *flags, "-o")
    ours, others = f"out{scan.suffix}", f"other{scan.suffix}"
    seconds = [_seconds(folder, *restore, ours)]
    mask = unscratch.restore(unscratch.read(scan)).mask if "--detect" in flags else None
    if mask is not None:
        write_mask(folder / "found.png", mask)
    seconds.append(
        _seconds(folder, "-c", _TELEA, scan, flags[1] if mask is None else "found.png", others)
    )
    if (folder / "commit").exists():
        seconds.append(_seconds(folder, *restore, others, PYTHONPATH=str(folder / "commit")))
    return seconds


def _cells(seconds: Sequence[float]) -> list[str]:
    ours, *others = seconds
    return [f"{ours:.1f}", *(f"{each:.1f} ({ours / each:.2f}×)" for each in others)]


def measure() -> str:
    clean, scan, mask = specked()
    commit, scans = os.environ.get("UNSCRATCH_BASELINE"), sorted((DATA / "scans").glob("*.jpg"))
    columns = [
        "Unscratch, s",
        "OpenCV, s (and our time over it)",
        *([f"{commit}, s"] if commit else []),
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if commit:
            _unpack(commit, folder / "commit")
        unscratch.write(specks := folder / "scan.tif", scan)
        write_mask(folder / "mask.png", mask)
        # These compile all that the others need.
        _times(folder, DATA / "scans/wide-losses.jpg", *_ONE_CLICK)
        _times(folder, specks, "--detect")
        real = [_times(folder, path, *_ONE_CLICK) for path in scans]
        rows = []
        for flags in (("--detect",), ("--mask", "mask.png")):
            cells = _cells(_times(folder, specks, *flags))
            score = psnr(unscratch.read(folder / "out.tif").pixels, clean)
            rows.append((f"`{flags[0]}`", *cells, f"{score:.2f}"))
    sizes = [math.prod(measure_picture(path)[:2]) / 1e6 for path in scans]
    named = [
        (f"`{p.stem}`", f"{n:.1f}", *_cells(t)) for p, n, t in zip(scans, sizes, real, strict=True)
    ]
    total = ("All", f"{sum(sizes):.0f}", *_cells(np.sum(real, axis=0)))
    return f"""
`unscratch restore` from start to exit. The yardstick is a script that reads the scan with OpenCV,
is given our mask, fills it by Telea's method and writes the file: it finds nothing, and repairs far
worse. To time an earlier commit in the same run, name it in `UNSCRATCH_BASELINE`.

Ten real scans, from JPEG to JPEG, with `{" ".join(_ONE_CLICK)}`:

{table(("Scan", "MP", *columns), [*named, total])}

A 12 MP TIFF of Kodak 1 to 12 at twice their size, with grain and {SPECKS} bright and dark specks 5
to 13 px across, which leave it at {psnr(scan, clean):.2f} dB. The thresholds for large scans were
chosen on other specks over the same photos, so the scores are not blind.

{table(("Damage from", *columns, "Our dB"), rows)}
"""
