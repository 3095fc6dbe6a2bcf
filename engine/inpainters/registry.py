"""Every inpainting method, in the order in which users see them."""

from importlib import import_module
from typing import Any

from unscratch.method import Method, named

_FILES = (
    "auto",
    "bm3d",
    "dictionary",
    "adaptive_dct",
    "framelet",
    "wavelet",
    "tv",
    "diffusion",
    "heaviside",
    "thin_plate",
    "exemplar",
    "criminisi",
    "lama",
    "coherence",
    "cubic",
    "biharmonic",
    "telea",
    "navier_stokes",
)

METHODS: tuple[Method[Any], ...] = tuple(
    import_module(f"unscratch.inpainters.{name}").METHOD for name in _FILES
)


def methods() -> list[Method[Any]]:
    return list(METHODS)


def method_named(name: str) -> Method[Any]:
    return named(name, METHODS)
