"""Repair scratches, dust, cracks and holes in photos.

Arrays follow scikit-image: H×W or H×W×C in RGB order, of uint8, uint16 or float. A result has its
input's shape and dtype, and inputs are never changed. Bad input raises `InputError`.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.3.0"

if TYPE_CHECKING:
    from unscratch.api import inpaint, iterate, methods
    from unscratch.blind.api import restore_blind
    from unscratch.detection.api import detect
    from unscratch.driver.steps import Step
    from unscratch.errors import InputError
    from unscratch.files.masks import read_mask
    from unscratch.files.photo import Photo
    from unscratch.files.pictures import read
    from unscratch.halo import cover_halo
    from unscratch.pipeline.api import restore
    from unscratch.pipeline.unfade import unfade
    from unscratch.store.api import write

__all__ = [
    "InputError",
    "Photo",
    "Step",
    "cover_halo",
    "detect",
    "inpaint",
    "iterate",
    "methods",
    "read",
    "read_mask",
    "restore",
    "restore_blind",
    "unfade",
    "write",
]

# Names load on first use, so that `unscratch --help` does not wait for numba.
_HOMES = {
    "InputError": "errors",
    "Photo": "files.photo",
    "Step": "driver.steps",
    "cover_halo": "halo",
    "detect": "detection.api",
    "inpaint": "api",
    "iterate": "api",
    "methods": "api",
    "read": "files.pictures",
    "read_mask": "files.masks",
    "restore": "pipeline.api",
    "restore_blind": "blind.api",
    "unfade": "pipeline.unfade",
    "write": "store.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'unscratch' has no attribute {name!r}")
        return getattr(importlib.import_module(f"unscratch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
