"""Writing a file so that a kill or a full disk leaves the old one whole."""

import contextlib
import errno
import io
import os
import re
import secrets
import socket
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from unscratch.errors import InputError
from unscratch.files.attributes import copy_access, copy_attributes
from unscratch.files.paths import native

AnyPath = str | os.PathLike[str]

_PARTIAL = ".unscratch-partial-"
_OWNER = re.compile(re.escape(_PARTIAL) + r"([0-9a-f]{8})-([0-9]{1,9})-")
_ABANDONED_SECONDS = 24 * 3600
_PAUSES = (0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8)
_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL, errno.ESPIPE)


@contextlib.contextmanager
def replacing(target: AnyPath) -> Iterator[Path]:
    """Give a path beside `target` to write to, which becomes `target` if all goes well.

    The path has the target's extension. A link is followed, and a replaced file's owner,
    permissions and extended attributes are kept.
    """
    partial = partial_for(target)
    remove_abandoned(partial.parent)
    with staging(target, partial):
        yield partial
    commit(partial, target)


def partial_for(target: AnyPath) -> Path:
    """A new name beside the target. It says which process is to finish the file."""
    with _as_input_errors(target):
        real = _real(target)
    name = f"{_PARTIAL}{_machine()}-{os.getpid()}-{secrets.token_hex(4)}{real.suffix[:16]}"
    return real.parent / name


@contextlib.contextmanager
def staging(target: AnyPath, partial: Path) -> Iterator[Path]:
    """The first half of `replacing`: if all goes well, `partial` is left ready for `commit`."""
    with _as_input_errors(target):
        try:
            _create(partial, real := _real(target))
            yield partial
            _with_retries(lambda: _flush(partial))
            with contextlib.suppress(FileNotFoundError):
                copy_attributes(real, partial)
        except BaseException:
            discard(partial)
            raise


def commit(partial: Path, target: AnyPath) -> None:
    with _as_input_errors(target):
        try:
            _with_retries(lambda: partial.replace(_real(target)))
        finally:
            discard(partial)


def discard(partial: Path) -> None:
    with contextlib.suppress(OSError):  # A later write in its folder will remove it.
        partial.unlink()


def check_target(
    target: AnyPath, inputs: Iterable[AnyPath | None] = (), overwrite: bool = False
) -> None:
    """Refuse, before any work is done, a target that cannot or must not be written."""
    if not overwrite and any(each is not None and same_file(target, each) for each in inputs):
        raise InputError(f"'{target}' is one of the inputs; add --overwrite to replace it.")
    with _as_input_errors(target):
        _create(partial := partial_for(target), _real(target))
    discard(partial)


def check_folder(folder: Path) -> None:
    """Make a folder if need be, and refuse one that cannot be written to."""
    with _as_input_errors(folder):
        place = native(folder)
        if place.exists() and not place.is_dir():
            raise OSError(errno.ENOTDIR, "it is not a folder")
        place.mkdir(parents=True, exist_ok=True)
        _create(partial := partial_for(place / _PARTIAL), place / _PARTIAL)
    discard(partial)


def remove_abandoned(folder: Path) -> None:
    """Delete what killed writers left in a folder."""
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208 (a Path for each name is slow)
            if name.startswith(_PARTIAL):
                with contextlib.suppress(OSError):
                    if _is_abandoned(folder / name):
                        (folder / name).unlink()


def same_file(first: AnyPath, second: AnyPath) -> bool:
    """Whether two paths lead to one file or folder, which need not exist yet."""
    with contextlib.suppress(OSError):
        return native(first).samefile(native(second))
    with contextlib.suppress(OSError):
        return _real(first) == _real(second)
    return False


def reason(error: OSError) -> str:
    """An operating system's error as words that can follow a colon."""
    words = error.strerror or str(error) or type(error).__name__
    return words[0].lower() + words[1:].rstrip(".")


def is_unsupported(error: OSError) -> bool:
    """Whether a file system lacks an operation, rather than having failed at it."""
    return isinstance(error, io.UnsupportedOperation) or error.errno in _UNSUPPORTED


def _is_abandoned(partial: Path) -> bool:
    """Another machine's process cannot be asked after, so its files get a day."""
    import psutil

    owner = _OWNER.match(partial.name)
    if owner is None or time.time() - partial.lstat().st_mtime > _ABANDONED_SECONDS:
        return True
    try:
        status = psutil.Process(int(owner[2])).status() if owner[1] == _machine() else None
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
    return status == psutil.STATUS_ZOMBIE


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def _real(target: AnyPath) -> Path:
    place = native(target)
    with contextlib.suppress(OSError):  # Some of Windows' drives cannot resolve a path.
        place = Path(os.path.realpath(place))
    return native(place)


def _create(partial: Path, target: Path) -> None:
    if target.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if not target.exists():
        if not target.parent.exists():
            raise OSError(errno.ENOENT, "its folder does not exist")
        partial.touch(exist_ok=False)
        return
    if not target.is_file():
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    # Renaming would get past the protection that its owner asked for.
    if not target.stat().st_mode & 0o222 or not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    partial.touch(0o600, exist_ok=False)
    copy_access(target, partial)


def _flush(partial: Path) -> None:
    """GNOME's shares reopen a file only to append to it, and some shares cannot flush at all."""
    try:
        descriptor = os.open(partial, os.O_WRONLY | os.O_APPEND)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if not is_unsupported(error):
            raise


def _with_retries(action: Callable[[], object]) -> None:
    """On Windows, virus scanners and indexers hold a new file for a moment."""
    for pause in _PAUSES:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()


@contextlib.contextmanager
def _as_input_errors(target: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write '{target}': {reason(error)}.") from error
