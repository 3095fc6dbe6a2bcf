"""Pretrained models, pinned by checksum: finding one on this computer, and fetching it once."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TypeVar

from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, reason, replacing
from unscratch.files.paths import is_file

FOLDER_VARIABLE, DOWNLOAD_VARIABLE = "UNSCRATCH_MODELS", "UNSCRATCH_DOWNLOAD"

Result = TypeVar("Result")

_one_at_a_time = threading.Lock()
_failures: dict["ModelFile", str] = {}
_calls_without_download: list[object] = []


class Unavailable(Exception):
    """Its text is the reason, as words that can follow the model's name."""


@dataclass(frozen=True, kw_only=True)
class ModelFile:
    """One file in a repository of the Hugging Face hub."""

    title: str
    """What the user is told is being downloaded."""
    repository: str
    revision: str
    name: str
    """In the repository."""
    local_name: str
    """In the folder that all models share."""
    sha256: str
    size: int
    """In bytes."""

    def path(self, cancel: threading.Event | None = None) -> Path:
        """Fetched first if that is needed and allowed. A failed fetch is not tried again."""
        with _one_at_a_time:
            if path := self.located():
                return path
            if self in _failures or not may_download():
                is_there = any(map(os.path.exists, self._candidates()))
                absence = "is damaged" if is_there else "has not been downloaded"
                raise Unavailable(_failures.get(self, absence))
            return self.fetch_with_bar(cancel)

    def located(self) -> Path | None:
        """A copy on this computer whose checksum is right."""
        return next(filter(self._is_intact, self._candidates()), None)

    def seems_present(self) -> bool:
        """Whether a file of the right name and size is here. It reads nothing, so it is quick."""
        return any(
            is_file(path) and path.stat().st_size == self.size for path in self._candidates()
        )

    def fetch_for_workers(self) -> None:
        """Fetch once, so that worker processes do not each try. They will say if it failed."""
        if may_download():
            try:
                self.fetch_with_bar()
            except Unavailable:
                forbid_download()

    def fetch_with_bar(self, cancel: threading.Event | None = None) -> Path:
        """`fetch`, with a progress bar where there is a terminal."""
        from tqdm import tqdm

        style = f"Downloading {self.title}: {{percentage:3.0f}} % |{{bar}}| {{remaining}}"
        with tqdm(total=1.0, bar_format=style, disable=None, leave=False) as bar:
            return self.fetch(lambda done: bar.update(done - bar.n), cancel)

    def fetch(
        self,
        on_progress: Callable[[float], object] = lambda done: None,
        cancel: threading.Event | None = None,
    ) -> Path:
        """Download it unless it is here. Raises `Unavailable` or `CancelledError`."""
        if path := self.located():
            return path
        try:
            self._download(on_progress, cancel or threading.Event())
        except Unavailable as error:
            _failures[self] = str(error)
            raise
        _failures.pop(self, None)
        return _folder() / self.local_name

    def _download(self, on_progress: Callable[[float], object], cancel: threading.Event) -> None:
        from unscratch.files import hub

        damaged = Unavailable("arrived damaged (its checksum is wrong)")

        def report(received: int) -> None:
            if received > self.size:
                raise damaged
            on_progress(received / self.size)

        try:
            check_folder(_folder())
            with replacing(_folder() / self.local_name) as unchecked:
                with unchecked.open("wb") as file:
                    hub.download(self.repository, self.revision, self.name, file, report, cancel)
                if not self._is_intact(unchecked):
                    raise damaged
        except hub.DownloadFailed as error:
            raise Unavailable(f"could not be downloaded ({error})") from error
        except InputError as error:
            cause = reason(error.__cause__) if isinstance(error.__cause__, OSError) else error
            raise Unavailable(f"cannot be stored in '{_folder()}' ({cause})") from error

    def _candidates(self) -> Iterator[Path]:
        names = self.local_name, Path(self.name).name
        yield from (_folder() / name for name in names)
        if not os.environ.get(FOLDER_VARIABLE):
            from huggingface_hub import try_to_load_from_cache

            # Only a bundle has models among its resources.
            yield from (Path(__file__).parents[1] / "resources" / name for name in names)
            cached = try_to_load_from_cache(self.repository, self.name, revision=self.revision)
            if isinstance(cached, str):
                yield Path(cached)

    def _is_intact(self, path: Path) -> bool:
        try:
            facts = path.stat()
            return facts.st_size == self.size and _checksum(path, facts.st_mtime_ns) == self.sha256
        except (OSError, ValueError):
            return False


def may_download() -> bool:
    """Whether a model may be fetched without the user's asking for it."""
    return os.environ.get(DOWNLOAD_VARIABLE) != "0" and not _calls_without_download


def forbid_download() -> None:
    """From here on only `fetch` downloads, in this process and those that it starts."""
    os.environ[DOWNLOAD_VARIABLE] = "0"


def with_download_ban(work: Callable[[], Result]) -> Callable[[], Result]:
    """`work` for a cluster's worker, which downloads nothing if this process may not."""
    return work if may_download() else partial(_without_download, work)


def _without_download(work: Callable[[], Result]) -> Result:
    """The worker outlives the batch and serves others, so its environment is left alone."""
    _calls_without_download.append(work)
    try:
        return work()
    finally:
        _calls_without_download.pop()


def _folder() -> Path:
    if named := os.environ.get(FOLDER_VARIABLE):
        return Path(named).expanduser()
    from huggingface_hub import constants

    return Path(constants.HF_ASSETS_CACHE) / "unscratch"


@lru_cache(maxsize=8)
def _checksum(path: Path, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
