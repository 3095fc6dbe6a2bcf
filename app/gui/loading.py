"""Imports the engine, which is too slow to do before the window shows."""

import importlib
import threading
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from unscratch.method import Method

_MODULES = "store.export", "pipeline.automatic", "pipeline.provisional", "sheet.section"
_importing = threading.Lock()


def load_engine() -> list["Method[Any]"]:
    """Import all that a document needs. Two threads doing so at once could see half a module."""
    with _importing:
        for name in _MODULES:
            importlib.import_module(f"unscratch.{name}")
        from unscratch.api import methods

        return methods()
