"""`python docs/pictures.py` makes the manual's pictures. It needs the dev extra.

The photos come with scikit-image, and are in the public domain or CC0. All damage is synthetic.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path

import cv2
import numpy as np
import skimage.data
from PIL import Image
from PySide6.QtWidgets import QApplication

import unscratch
from unscratch.app.cli.main import main as command
from unscratch.app.gui.launch import open_window
from unscratch.app.gui.main_window import MainWindow
from unscratch.arrays import Pixels
from unscratch.synthetic import masks

IMAGES = Path(__file__).with_name("images")
SAMPLE = Path(str(resources.files("unscratch.resources") / "sample.jpg"))
ROLL = ("coffee", "chelsea", "rocket", "camera", "astronaut")
WINDOW_SIZE = 1120, 680
QUIET_SECONDS = 1.5


def save(picture: Image.Image, name: str) -> None:
    picture.convert("RGB").save(IMAGES / f"{name}.webp", quality=85, method=6)


def side_by_side(name: str, *panels: Pixels) -> None:
    gap = np.full((len(panels[0]), 8, 3), 255, np.uint8)
    save(Image.fromarray(np.hstack([part for each in panels for part in (gap, each)][1:])), name)


def settle(window: MainWindow) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() < quiet_since + QUIET_SECONDS:
        QApplication.processEvents()
        time.sleep(0.01)
        if not window.activity.is_idle:
            quiet_since = time.monotonic()


@contextmanager
def window_on(path: Path) -> Iterator[MainWindow]:
    window = open_window([path], path.parent / "home")
    window.showNormal()
    window.resize(*WINDOW_SIZE)
    settle(window)
    yield window
    window.close()


def screenshot(window: MainWindow, name: str) -> None:
    settle(window)
    window.banner.hide()
    settle(window)
    save(Image.fromqpixmap(window.grab()), name)


def cracked_print(folder: Path) -> None:
    pixels = unscratch.read(SAMPLE).pixels
    side_by_side("before-and-after", pixels, unscratch.restore(pixels, grain=1).image)
    (photo := folder / "portrait.jpg").write_bytes(SAMPLE.read_bytes())
    with window_on(photo) as window:
        window.commands["restore"].trigger()
        window.commands["split"].trigger()
        screenshot(window, "window")
        window.commands["sheet"].trigger()
        screenshot(window, "sheet")


def dusty(photo: Pixels, seed: int) -> Pixels:
    """As a scanned negative shows it: pale specks and hairs, with soft edges."""
    dirt = masks.blots(photo.shape, 0.003, (2, 7), seed)
    dirt |= masks.scratches(photo.shape, 0.002, (1, 2), seed)
    cover = cv2.GaussianBlur(dirt.astype(np.float32), (0, 0), 0.6)[..., None]
    colour = np.broadcast_to(np.atleast_3d(photo), (*dirt.shape, 3))
    return np.asarray(colour + 0.9 * cover * (245.0 - colour), np.uint8)


def roll_of_film(folder: Path) -> None:
    (roll := folder / "roll").mkdir()
    for number, name in enumerate(ROLL, 1):
        unscratch.write(roll / f"frame {number}.tif", dusty(getattr(skimage.data, name)(), number))
    with window_on(roll) as window:
        window.commands["repair_all"].trigger()
        while len(list(roll.glob("frame*.unscratch"))) < len(ROLL):
            settle(window)
        window.commands["split"].trigger()
        screenshot(window, "roll")


def comparison(folder: Path) -> None:
    clean, damaged, mask, sheet = (
        str(folder / f"{name}.png") for name in ("clean", "damaged", "mask", "sheet")
    )
    unscratch.write(clean, skimage.data.chelsea()[20:276, 110:366])
    command(["damage", clean, "-o", damaged, "--save-mask", mask, "--scratches", "0.12"])
    case = [damaged, "--mask", mask, "--reference", clean]
    command(["compare", *case, "-o", sheet, "--methods", "auto,framelet,tv,telea"])
    with Image.open(sheet) as picture:
        picture.thumbnail((960, 1200))
        save(picture, "contact-sheet")


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication([])
    for illustrate in (cracked_print, roll_of_film, comparison):
        with tempfile.TemporaryDirectory() as scratch:
            illustrate(Path(scratch))
