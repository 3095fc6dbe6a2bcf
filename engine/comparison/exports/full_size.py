"""Each result as a picture of its own, at full size and depth."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from unscratch.comparison.result import Result
from unscratch.files.photo import Photo
from unscratch.files.pictures import losses, round_to_source_depth
from unscratch.store.api import write

_LONGEST_NAME = 60


def file_names(labels: Sequence[str]) -> list[str]:
    """A name for each label that any disk accepts, and that none takes for another's."""
    names: dict[str, str] = {}
    for label in labels:
        name = preferred = re.sub(r"[^\w=.+-]+", "_", label).strip("._")[:_LONGEST_NAME] or "result"
        while name.casefold() in names:
            name = f"{preferred}-{len(names) + 1}" if name == preferred else f"{name}_"
        names[name.casefold()] = name
    return list(names.values())


def lossless_extension(photo: Photo) -> str:
    """PNG, unless TIFF would hold more of this photo."""
    is_plain = photo.pixels.dtype.kind == "u" and not photo.is_cmyk
    fits = is_plain and len(losses("a.png", photo)) <= len(losses("a.tif", photo))
    return ".png" if fits else ".tif"


def write_result(path: Path, result: Result, photo: Photo) -> list[str]:
    """Gives sentences about what the file does not hold."""
    assert result.step is not None
    image = replace(result.step).image  # A copy of the step, which would keep what it makes.
    round_to_source_depth(image, photo)
    return write(path, image, like=photo)
