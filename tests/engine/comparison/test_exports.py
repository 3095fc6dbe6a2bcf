import csv
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageSequence

from unscratch.comparison.exports import formats
from unscratch.comparison.exports.subject import ExportSource
from unscratch.comparison.metrics import PERFECT

NAME = "=1+1,\"<script>document.title='run'</script><img src=x>$name \udcff é.png"


def subject_of(comparison):
    return ExportSource(comparison, NAME)


def holds(page, part):
    """Whether a picture holds another, pixel for pixel."""
    corners = np.argwhere((page == part[0, 0]).all(axis=2))
    height, width = part.shape[:2]
    return any(np.array_equal(page[y : y + height, x : x + width], part) for y, x in corners)


@pytest.fixture(scope="module")
def subject(compare, scratched, fading, failing):
    return subject_of(compare(scratched, "telea", fading, failing))


def test_json_holds_the_figures_and_marks_a_failure(subject, tmp_path):
    formats.JSON.write(tmp_path / "r.json", subject)
    content = json.loads((tmp_path / "r.json").read_text())
    telea, _, failed = content["results"]
    assert content["picture"] == NAME
    assert (telea["method"], telea["options"], telea["error"]) == ("telea", {}, None)
    assert telea["psnr"] == subject.comparison.results[0].scores.psnr
    assert (failed["status"], failed["psnr"], failed["estimated_psnr"]) == ("failed", None, None)


@pytest.mark.parametrize("shape", [(40, 40), (1, 300), (3, 2)])
def test_a_perfect_result_on_any_shape_exports_in_every_format(compare, tmp_path, shape):
    clean = np.full(shape, 90, np.uint8)
    mask = np.eye(*shape, dtype=bool)
    subject = subject_of(compare((clean * ~mask, mask, clean), "biharmonic", "cubic"))
    for export in formats.EXPORTS:
        export.write(tmp_path / f"r{export.extensions[0]}", subject)
    content = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert [each["psnr"] for each in content["results"]] == [PERFECT, PERFECT]


def test_a_name_in_csv_is_one_cell_and_no_formula(subject, tmp_path):
    formats.CSV.write(tmp_path / "r.csv", subject)
    with (tmp_path / "r.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["method"] for row in rows] == ["telea", "fading", "failing"]
    assert rows[0]["picture"] == "'" + NAME.replace("\udcff", "?")
    assert float(rows[0]["ssim"]) == subject.comparison.results[0].scores.ssim


def test_the_sheet_shows_each_result_enlarged_on_the_damage(subject, tmp_path):
    formats.SHEET.write(tmp_path / "sheet.png", subject)
    sheet = np.asarray(Image.open(tmp_path / "sheet.png"))
    box = subject.close_ups[0]
    assert subject.comparison.case.mask[box.slices].any()
    for result in subject.comparison.results[:2]:
        assert holds(sheet, result.step.image[box.slices][1:-1, 1:-1].repeat(3, 0).repeat(3, 1))


@pytest.mark.parametrize("extension", formats.ANIMATION.extensions)
def test_the_animation_runs_from_the_damage_to_the_result(
    subject, tmp_path, extension, monkeypatch
):
    monkeypatch.setattr("unscratch.comparison.exports.animation._MOST_FRAMES", 3)
    formats.ANIMATION.write(tmp_path / f"a{extension}", subject)
    with Image.open(tmp_path / f"a{extension}") as film:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]
    assert len(frames) == 4 and frames[1].mean() < frames[2].mean() < frames[3].mean()
    if extension != ".gif":
        result = subject.comparison.results[1].step.image.repeat(2, 0).repeat(2, 1)
        assert holds(frames[-1], result) and not holds(frames[0], result)


def test_the_report_refers_to_nothing_outside_itself(subject, tmp_path):
    formats.REPORT.write(tmp_path / "report.html", subject)
    page = (tmp_path / "report.html").read_text("utf-8")
    addresses = re.findall(r'(?:src|href)="([^"]{0,22})', page)
    assert set(addresses) == {"data:image/png;base64,"}
    assert page.count("<script") == 1 and "<b>out of luck" not in page


def test_the_report_works_in_a_browser(subject, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    report = tmp_path / "report.html"
    formats.REPORT.write(report, subject)
    page = report.read_text("utf-8")
    nonce = re.search(r'<script nonce="(\w+)"', page)[1]
    probe = """onload = () => { document.body.dataset.seen = [
        document.images.length, [...document.images].filter(each => each.naturalWidth).length]; }"""
    report.write_text(f'{page}<script nonce="{nonce}">{probe}</script>', "utf-8")

    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    words = [chromium, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    shown = subprocess.run(
        [*words, report.as_uri()], capture_output=True, encoding="utf-8", timeout=180, check=True
    ).stdout

    images, decoded = map(int, re.search(r'data-seen="(\d+),(\d+)"', shown).groups())
    assert images == decoded == 4 * (1 + len(subject.close_ups)) + 2
    assert "<h1>=1+1,\"&lt;script&gt;document.title='run'&lt;/script&gt;" in shown
    assert "<title>run</title>" not in shown
    assert re.findall("<option>(.*?)<", shown) == ["Damaged", "Reference", "telea", "fading"] * 2
    assert shown.count("<svg") == 5
