"""The files of one job, and the care taken not to lose anything in writing them."""

import shutil
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from unscratch.document.origin import FileState
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.atomic import check_target, same_file
from unscratch.files.paths import native
from unscratch.files.photo import Photo
from unscratch.store.gate import Gate


@dataclass(frozen=True)
class FileJob:
    source: Path
    target: Path
    mask: Path | None = None
    """None to detect the damage."""
    saved_mask: Path | None = None
    overwrite: bool = False
    project: Path | None = None
    """Where to keep the repairs as a project too."""
    original: Path | None = None
    """What to read instead, if the source is an earlier output and its original was kept."""
    expected: FileState | None = None
    """What the target is taken to hold. Anything else that is found there is kept."""

    @property
    def is_in_place(self) -> bool:
        return same_file(self.source, self.target)

    def as_found(self) -> "FileJob":
        """Expecting at the target what is there now."""
        return replace(self, expected=FileState.of(self.target, hashed=False))

    def check(self) -> None:
        pictures.writer_for(self.target)
        check_target(self.target, [self.source, self.mask], self.overwrite)
        if self.saved_mask is not None:
            if same_file(self.saved_mask, self.target) or same_file(self.saved_mask, self.source):
                raise InputError(f"Saving the mask as '{self.saved_mask}' would replace the photo.")
            pictures.writer_for(self.saved_mask)
            check_target(self.saved_mask, [self.mask], self.overwrite)

    def read(self) -> Photo:
        """The photo, unless the order cannot be carried out safely."""
        self.check()
        photo = pictures.read(self.original or self.source)
        lost = pictures.losses(self.target, photo)
        if lost and self.is_in_place:
            raise InputError(
                f"Replacing '{self.source}' would lose part of it for good, so choose another "
                f"output ({lost[0].rstrip('.')})."
            )
        return photo

    def save(self, photo: Photo) -> list[str]:
        """Gives sentences about what the target does not hold, and what was kept."""
        said: list[str] = []
        lost = pictures.write_through(self._output(said), self.target, photo.pixels, photo)
        if not photo.is_lossy and (warning := pictures.lossiness(self.target, photo)):
            lost.append(warning)
        return lost + said

    def save_unchanged(self, photo: Photo) -> list[str]:
        kind, _ = pictures.writer_for(self.target)
        if not ((photo.is_lossy or self.is_in_place) and kind.name == photo.format):
            return self.save(photo)
        said: list[str] = []
        with self._output(said) as partial:  # Compressing it again would change it.
            shutil.copyfile(native(self.original or self.source), partial)
        return said

    def _output(self, said: list[str]) -> AbstractContextManager[Path]:
        return Gate().replacing(self.target, self.expected, said)
