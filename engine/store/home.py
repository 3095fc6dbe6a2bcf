"""Unscratch's own folder, and the lock by which its programs take turns to change projects."""

import contextlib
import os
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from unscratch.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

_LONGEST_WAIT = 120  # Seconds, in which another program can copy a large scan to a slow share.
_in_this_process = threading.RLock()


def home_folder() -> Path:
    """Where settings, and work that cannot lie beside its photo, are kept."""
    chosen = os.environ.get("UNSCRATCH_HOME")
    return Path(chosen) if chosen else platformdirs.user_data_path("unscratch", appauthor=False)


@contextlib.contextmanager
def locked(home: Path) -> Iterator[None]:
    """It may be taken again by the thread that holds it. A kill lets go of it."""
    from filelock import Timeout  # It loads slowly, and the window needs this module at once.

    with _in_this_process, contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_file_lock(home).acquire(_LONGEST_WAIT))
        except Timeout as error:
            raise InputError("Another Unscratch has been writing for minutes; close it.") from error
        except (OSError, NotImplementedError):
            pass  # Each write still checks what it replaces, so go on without the lock.
        yield


@cache
def _file_lock(home: Path) -> "BaseFileLock":
    from filelock import FileLock

    return FileLock(home / "store.lock", thread_local=False)
