"""The sheet of changes as one HTML file, which holds its pictures and fetches nothing."""

import base64
import secrets
import tempfile
from collections.abc import Sequence
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import NamedTuple

import unscratch
from unscratch.document.inspection import defects_in
from unscratch.document.review import Find, unanswered
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files import atomic
from unscratch.files.photo import Photo
from unscratch.sheet.crops import FOR_A_PAGE, Cropper, Crops
from unscratch.sheet.tiles import Tile, Topic, tiles_of

_EXTENSIONS = (".html", ".htm")


class Figures(NamedTuple):
    """One photo's tiles, as a worker sends them."""

    html: str
    places: int


def figures_of(photo: Photo, work: Work) -> Figures:
    """What is left to check, and also what was repaired by a mask."""
    by_mask = [each for each in work.visible if each.mask and not each.is_automatic]
    finds = unanswered(work)
    finds += [Find(one, each.number) for each in by_mask for one in defects_in(each.mask, None)]
    cropper, parts = Cropper(photo, work, FOR_A_PAGE), []
    for tile in tiles_of(photo, work, finds):
        parts.append(_figure(tile, cropper.crops(tile.finds)))
        if tile.topic is Topic.SPECKS and len(tile.changes) > 1:
            specks = "".join(_figure(part, cropper.crops(part.finds)) for part in tile.opened())
            parts.append(
                f"<details><summary>Open the specks</summary><div>{specks}</div></details>"
            )
    return Figures("\n".join(parts), len(finds))


class Report:
    """Photos come in any order. They wait in a temporary file, so memory does not grow."""

    def __init__(self, path: Path, title: str) -> None:
        """It refuses a path that cannot be written, before any work is done."""
        if path.suffix.lower() not in _EXTENSIONS:
            raise InputError(f"The report is a web page, so '{path}' must end in .html.")
        atomic.check_folder(path.absolute().parent)
        atomic.check_target(path)
        self.path, self._title = path, title
        self._spool = tempfile.TemporaryFile(dir=path.absolute().parent)  # noqa: SIM115
        self._sections: list[tuple[str, int, int]] = []
        self._places = 0
        self.has_figures = False

    def add(self, name: str, sentences: Sequence[str], figures: Figures | None) -> None:
        if figures is not None:
            count, self._places = figures.places, self._places + figures.places
            self.has_figures = True
            sentences = [f"{_counted(count, 'place')} to check.", *sentences]
        section = (
            f"<section><h2>{escape(name)}</h2><p>{escape(' '.join(sentences))}</p>\n"
            f"<div>{figures.html if figures else ''}</div></section>\n"
        )
        start = self._spool.tell()
        self._sections.append((name, start, self._spool.write(_encoded(section))))

    def write(self) -> None:
        template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
        photos = _counted(len(self._sections), "photo")
        fields = {
            "nonce": secrets.token_hex(16),
            "title": escape(self._title),
            "summary": f"{_counted(self._places, 'place')} to check, in {photos}.",
            "version": unscratch.__version__,
        }
        head, foot = (Template(part).substitute(fields) for part in template.split("$sections"))
        with atomic.replacing(self.path) as partial, partial.open("wb") as page:
            page.write(_encoded(head))
            for _, start, length in sorted(self._sections):
                self._spool.seek(start)
                page.write(self._spool.read(length))
            page.write(_encoded(foot))

    def close(self) -> None:
        self._spool.close()


def _figure(tile: Tile, crops: Crops) -> str:
    width, height = crops.size
    is_preview = not any(change.is_made for change in tile.changes)
    pictures = "".join(
        f'<img alt="{words}" width="{width}" height="{height}" loading="lazy" '
        f'src="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}">'
        for words, jpeg in (("Before", crops.before), ("After", crops.after))
    )
    lines = "".join(f"M{' '.join(map(str, line))}z" for line in crops.outlines)
    return (
        f'<figure class="{tile.topic.value}"><div>{pictures}'
        f'<svg viewBox="0 0 {width} {height}"><path d="{lines}"/></svg></div>'
        f"<figcaption>{tile.caption}{', not repaired' * is_preview}</figcaption></figure>"
    )


def _counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _encoded(text: str) -> bytes:
    """A file's name need not be valid Unicode."""
    return text.encode("utf-8", "replace")
