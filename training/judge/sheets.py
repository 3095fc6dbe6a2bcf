"""Draws contact sheets of the unlabelled finds that matter most, and takes in the answers.

Beside each sheet, such as 007.png, write 007.txt with a letter for each cell in reading order:
d for damage, p for picture, and ? where it cannot be told. Spaces are ignored.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from scipy.special import expit

from training.judge import labels
from training.judge.cases import BENCHMARKS, Cases
from training.judge.examples import Example
from training.judge.labels import Label
from unscratch.detection.features import Bytes
from unscratch.detection.judge import shipped_judge
from unscratch.detection.tiles import OVERVIEW_SIDE

_CELL, _COLUMNS, _ROWS = 144, 8, 7
_LEAST_DISTANCE = 0.04  # Between two finds that are asked about, as a share of the picture's side.
# The most that one photo gives. The benchmarks' prints are the only ones with creases.
_PER_PHOTO, _PER_BENCHMARK_PHOTO = 6, 24
_FRAME = 0.04  # The edge of an old plate is seldom clearly either damage or picture.


def questions(example: Example, asked: list[Label]) -> list[tuple[float, int]]:
    """The finds that would change the picture most and that the judge is least sure of."""
    table = example.table
    judge = shipped_judge(has_overview=True).without_fold(example.fold)
    chances = expit(judge.logits(table, example.overview))
    worth = np.sqrt(table.changes.clip(max=3000)) * chances**0.6 * (1 - chances) ** 0.35
    worth *= (example.targets < 0) & (np.abs(table.positions - 0.5).max(axis=1) < 0.5 - _FRAME)
    taken = [np.divide((each.y, each.x), example.shape) for each in asked if each.size]
    most = _PER_BENCHMARK_PHOTO if example.case.photo.startswith(BENCHMARKS) else _PER_PHOTO
    chosen: list[tuple[float, int]] = []
    for number in np.argsort(-worth)[: 20 * most].tolist():
        place = table.positions[number]
        if len(chosen) < most and all(np.hypot(*(place - e)) > _LEAST_DISTANCE for e in taken):
            chosen.append((float(worth[number]), number))
            taken.append(place)
    return chosen


def cell(example: Example, pixels: Bytes, number: int) -> tuple[Bytes, list[int]]:
    """A find with its surroundings, ringed at a distance; and its x, y and size."""
    for part in example.parts:
        if number < len(part.marks):
            break
        number -= len(part.marks)
    (height, width), (_, context, factor) = example.shape, part.tile
    places = np.array(np.divmod(part.pixels[part.owners == number], part.tile.shape[1])).T
    places, unit = places * factor + context[:2], np.sqrt(height * width) / OVERVIEW_SIDE
    size = int(np.ptp(places, axis=0).max()) + factor
    side = int(min(max(min(7 * size, 100 * unit), 64 * factor, 45 * unit), height, width))
    top, left = (part.anchors[number] - side // 2).clip(0, np.subtract(example.shape, side))
    crop = Image.fromarray(pixels[top : top + side, left : left + side])
    shown = np.array(crop.resize((_CELL, _CELL), Image.Resampling.BICUBIC))
    outside = np.ones((_CELL, _CELL), np.uint8)
    outside[
        *((places + factor / 2 - (top, left)) * _CELL / side).astype(int).clip(0, _CELL - 1).T
    ] = 0
    ring = np.abs(cv2.distanceTransform(outside, cv2.DIST_L2, 5) - 6) < 0.5
    shown[ring] = 0.3 * shown[ring] + (178, 0, 42)
    shown[:2] = shown[:, :2] = 0, 90, 160
    y, x = np.minimum(part.anchors[number], (height - 1, width - 1)).tolist()
    return shown, [x, y, size]


def draw(cases: Cases, folder: Path, count: int) -> None:
    examples = [each for case in cases.real() if (each := Example.of(cases, case, True))]
    asked = [questions(each, cases.labels[each.case.photo]) for each in examples]
    size = _COLUMNS * _ROWS
    least = sorted(worth for each in asked for worth, _ in each)[-count * size :][0]

    def cells() -> Iterator[tuple[Bytes, list[object]]]:
        for example, own in zip(examples, asked, strict=True):
            numbers = [number for worth, number in own if worth >= least]
            pixels = example.case.make().pixels if numbers else np.empty(0, np.uint8)
            for shown, place in (cell(example, pixels, each) for each in numbers):
                yield shown, [example.case.photo, *place]

    folder.mkdir(parents=True)
    every = list(cells())
    for number, first in enumerate(range(0, len(every), size)):
        sheet = np.zeros((_ROWS * _CELL, _COLUMNS * _CELL, 3), np.uint8)
        for index, (shown, _) in enumerate(every[first : first + size]):
            row, column = divmod(index, _COLUMNS)
            cv2.putText(shown, f"{chr(65 + row)}{column + 1}", (3, 13), 0, 0.4, (255, 255, 0))
            sheet[row * _CELL :, column * _CELL :][:_CELL, :_CELL] = shown
        Image.fromarray(sheet).save(folder / f"{number:03}.png")
        places = [place for _, place in every[first : first + size]]
        (folder / f"{number:03}.json").write_text(json.dumps(places))


def take_answers(folder: Path) -> None:
    known = labels.load()
    for path in sorted(folder.glob("*.txt")):
        answers = "".join(path.read_text().split())
        places = json.loads(path.with_suffix(".json").read_text())
        if len(answers) != len(places) or set(answers) - set("dp?"):
            raise SystemExit(f"{path} must hold {len(places)} of the letters d, p and ?.")
        for answer, (photo, x, y, size) in zip(answers, places, strict=True):
            if answer != "?" and (label := Label(x, y, size, answer == "d")) not in known[photo]:
                known[photo].append(label)
    labels.save(known)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    drawing, taking = commands.add_parser("draw"), commands.add_parser("take")
    for name in ("sources", "photos", "work"):
        drawing.add_argument(name, type=Path, help="as for training.judge.fit")
    for command in (drawing, taking):
        command.add_argument("sheets", type=Path, help="the sheets' folder")
    drawing.add_argument("--count", type=int, default=12, help="how many sheets")
    given = parser.parse_args()
    if given.command == "draw":
        draw(Cases(given.sources, given.photos, given.work), given.sheets, given.count)
    else:
        take_answers(given.sheets)


if __name__ == "__main__":
    main()
