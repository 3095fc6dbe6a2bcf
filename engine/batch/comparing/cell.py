"""One entry on one picture: a cell of the table, and the task that fills it."""

import threading
import zlib
from collections.abc import Mapping
from concurrent.futures import CancelledError
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

import unscratch
from unscratch.arrays import Mask, Pixels
from unscratch.batch import memory
from unscratch.batch.file_job import FileJob
from unscratch.batch.resuming import digest
from unscratch.blind.api import blind_method_named
from unscratch.comparison.case import Case
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.full_size import lossless_extension, write_result
from unscratch.comparison.exports.tables import score_figures
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.comparison.summary import Cell
from unscratch.document.origin import FileState
from unscratch.errors import InputError, error_message
from unscratch.files.masks import read_mask
from unscratch.files.photo import Photo
from unscratch.files.pictures import read
from unscratch.inpainters.registry import method_named
from unscratch.options import Value
from unscratch.store.api import write
from unscratch.synthetic.mixture import Mixture, damaged

DAMAGED, MASKS = "damaged", "masks"
"""The folders, beside those of the results, that hold what the methods were given."""


@dataclass(frozen=True)
class CleanPicture:
    name: Path
    """Within its folder."""
    path: Path
    mixture: Mixture
    mask: Path | None = None
    invert_mask: bool = False

    def degraded(self, photo: Photo) -> tuple[Pixels, Mask]:
        """Its name seeds its damage, so other pictures may come and go."""
        seed = zlib.crc32(ascii(self.name.as_posix()).encode(), self.mixture.seed) >> 1
        drawn = None
        if self.mask is not None:
            drawn = read_mask(self.mask, like=photo, invert=self.invert_mask)
        return damaged(photo.pixels, replace(self.mixture, seed=seed), drawn)


@dataclass(frozen=True)
class NamedMethod:
    """An entry in a form that can be sent to another process."""

    name: str
    blind: bool
    settings: Mapping[str, Value]

    @classmethod
    def of(cls, entry: Entry) -> "NamedMethod":
        settings = {key: absolute(value) for key, value in entry.settings.items()}
        return cls(entry.method.name, entry.blind, settings)

    def entry(self) -> Entry:
        named = blind_method_named if self.blind else method_named
        return Entry(named(self.name), self.settings, self.blind)


def absolute(value: Value) -> Value:
    """An option's value, with a model's or a kernel's file named from the root."""
    is_file = isinstance(value, str) and Path(value).suffix and _stamp(Path(value))
    return str(Path(str(value)).absolute()) if is_file else value


@dataclass(frozen=True, eq=False)
class CellTask:
    picture: CleanPicture
    label: str
    source: NamedMethod | Path | None
    """A method, another program's result, or None if that program gave none."""
    results: Path | None = None
    """Where to save the pictures."""
    folder_name: str = ""
    saves_damage: bool = False

    @property
    def key(self) -> str:
        """Changes with anything that the cell is made from."""
        picture, source = self.picture, self.source
        texts = [picture.mixture.blur]
        if isinstance(source, NamedMethod):
            texts += [each for each in source.settings.values() if isinstance(each, str)]
        files = [picture.path, picture.mask, *map(Path, texts)]
        files += [source] if isinstance(source, Path) else []
        made_from = picture.name, asdict(picture.mixture), picture.invert_mask, source
        return digest(unscratch.__version__, self.label, *made_from, *map(_stamp, files))

    @property
    def is_saved(self) -> bool:
        return self.results is None or all(
            any(_stamp(self._target(folder, each)) for each in (".png", ".tif"))
            for folder in [self.folder_name, *[DAMAGED] * self.saves_damage]
        )

    def run(self, threads: int, cancel: threading.Event | None = None) -> Cell:
        try:
            return self._scored(threads, cancel or threading.Event())
        except CancelledError:
            raise
        except Exception as error:
            return self.failed(error_message(error))

    def failed(self, message: str) -> Cell:
        return Cell(self.picture.name.as_posix(), self.label, error=message)

    def memory(self) -> int:
        """The clean picture, the damaged one and a result."""
        alone = memory.needed(FileJob(self.picture.path, Path("result.tif")))
        return 3 * alone - 2 * memory.WORKER

    def _scored(self, threads: int, cancel: threading.Event) -> Cell:
        photo = read(self.picture.path)
        pixels, mask = self.picture.degraded(photo)
        if np.array_equal(pixels, photo.pixels) and not mask.any():
            raise InputError("The mask marks no damage, so there is nothing to compare on.")
        extension = lossless_extension(photo)
        if self.results is not None and self.saves_damage:
            write(self._target_in_new_folder(MASKS, ".png"), mask)
            write(self._target_in_new_folder(DAMAGED, extension), pixels, like=photo)
        result = self._result(Case(replace(photo, pixels=pixels), mask, photo), threads, cancel)
        if result.error is not None:
            return self.failed(result.error)
        if result.scores is None:
            raise CancelledError
        if self.results is not None:
            write_result(self._target_in_new_folder(self.folder_name, extension), result, photo)
        seconds = result.seconds if isinstance(self.source, NamedMethod) else None
        figures = score_figures(result.scores) | {"seconds": seconds}
        return Cell(self.picture.name.as_posix(), self.label, figures)

    def _result(self, case: Case, threads: int, cancel: threading.Event) -> Result:
        comparison = Comparison(case, estimating=False)
        if self.source is None:
            raise InputError("Its folder has no result for this picture.")
        if isinstance(self.source, Path):
            return comparison.add_picture(self.label, read(self.source).pixels)
        (result,) = comparison.add([self.source.entry()])

        def watch(progress: float) -> None:
            if cancel.is_set():
                comparison.cancel()

        comparison.run(threads=threads, previews=False, watch=watch)
        return result

    def _target(self, folder: str, extension: str) -> Path:
        """The result for a.jpg is a.jpg.png, so that it cannot meet the one for a.png."""
        assert self.results is not None
        path = self.results / folder / self.picture.name
        return path if path.suffix == extension else path.with_name(path.name + extension)

    def _target_in_new_folder(self, folder: str, extension: str) -> Path:
        target = self._target(folder, extension)
        target.parent.mkdir(parents=True, exist_ok=True)
        return target


def _stamp(path: Path | None) -> tuple[int | None, int | None] | None:
    state = None if path is None else FileState.of(path, hashed=False)
    return None if state is None else (state.size, state.modified)
