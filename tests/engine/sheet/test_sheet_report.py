"""`batch --report`."""

import sys
from html.parser import HTMLParser

import pytest

import unscratch

NAME = "a &amp; $title.png" if sys.platform == "win32" else "<img src=x> &amp; $title.png"
MARKS = (20, 20, 8, 250, 0.1), (60, 100, 12, 250, 0.5), (10, 140, 2, 250, 0.9), (90, 9, 2, 250, 0.9)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts, self.sources, self._tag = {}, [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self._tag = tag
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self._tag, []).append(data)


@pytest.fixture
def batch(marked, monkeypatch, command, tmp_path):
    pixels, findings = marked((120, 160), MARKS)
    monkeypatch.setattr("unscratch.detection.api.survey", lambda *given, **how: findings)
    (tmp_path / "in").mkdir()
    unscratch.write(tmp_path / "in" / NAME, pixels)
    start = "batch", tmp_path / "in", "-o", tmp_path / "out", "--jobs", 1, "--method", "telea"
    return lambda *more, report="out/r.html": command(*start, "--report", tmp_path / report, *more)


def test_the_page_stands_alone_and_shows_the_tiles_and_names_as_text(batch, tmp_path):
    (tmp_path / "in/broken.png").write_bytes(b"no picture")
    status, _, said = batch()
    page = Page(tmp_path / "out/r.html")
    assert status == 1 and "r.html" in said and sorted(page.texts["h2"]) == [NAME, "broken.png"]
    captions = ["Proposal, not repaired", "Repair", "2 tiny specks", "Tiny speck", "Tiny speck"]
    assert page.texts["figcaption"] == captions and len(page.sources) == 10
    assert all(source.startswith("data:image/jpeg") for source in page.sources)
    assert page.texts["p"][0].startswith("4 places to check, in 2 photos.")
    assert any(text.startswith("Failed.") for text in page.texts["p"])


@pytest.mark.parametrize("flags", [["--projects"], []])
def test_running_again_loses_no_tiles(batch, tmp_path, flags):
    batch(*flags)
    first = Page(tmp_path / "out/r.html").sources
    if flags:
        (tmp_path / "out/r.html").unlink()
    assert "1 already there" in batch(*flags)[2]
    assert Page(tmp_path / "out/r.html").sources == first


def test_what_a_mask_repaired_is_shown_too(batch, marked, tmp_path):
    unscratch.write(tmp_path / "mask.png", marked((120, 160), MARKS[:2])[0] // 250 * 255)
    batch("--mask", tmp_path / "mask.png")
    assert Page(tmp_path / "out/r.html").texts["figcaption"] == ["Repair", "Repair"]


@pytest.mark.parametrize(("report", "cause"), [(f"in/{NAME}", ".html"), ("dir.html", "folder")])
def test_a_report_that_cannot_be_written_stops_the_batch_before_it_starts(
    batch, tmp_path, report, cause
):
    (tmp_path / "dir.html").mkdir()
    status, _, said = batch(report=report)
    assert status == 2 and cause in said and not (tmp_path / "out").exists()
