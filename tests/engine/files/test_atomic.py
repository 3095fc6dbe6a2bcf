import errno
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch import InputError
from unscratch.files.atomic import check_folder, check_target, replacing

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.png").write_text("old")
    return tmp_path / "old.png"


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    with replacing(old) as partial:
        partial.write_text("new")
        assert (partial.parent, partial.suffix, old.read_text()) == (old.parent, ".png", "old")
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


def test_an_interruption_leaves_only_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), replacing(old) as partial:
        partial.write_text("ne")
        raise KeyboardInterrupt
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@posix_only
@pytest.mark.parametrize("extension", [".tif", ".png", ".jpg", ".webp", ".bmp", ".jp2", ".jxl"])
def test_a_disk_that_fills_leaves_the_old_file_whole(tmp_path, noise, extension):
    import resource

    target = tmp_path / f"a{extension}"
    unscratch.write(target, noise((100, 100, 3)))
    before = target.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) - 500, limits[1]))
    try:
        with pytest.raises(InputError, match="file too large"):
            unscratch.write(target, noise((100, 100, 3), seed=1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert target.read_bytes() == before
    assert list(tmp_path.iterdir()) == [target]


@posix_only
def test_links_and_permissions_are_kept(old):
    link = old.with_name("link.png")
    link.symlink_to(old)
    old.chmod(0o640)
    with replacing(link) as partial:
        partial.write_text("new")
    assert link.is_symlink() and old.read_text() == "new"
    assert old.stat().st_mode & 0o777 == 0o640


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_recognised_through_a_link(old, link):
    link(old, alias := old.with_name("alias.png"))
    with pytest.raises(InputError, match="--overwrite"):
        check_target(alias, [None, old])
    check_target(alias, [old], overwrite=True)


def test_targets_that_cannot_be_written_are_refused(tmp_path, old):
    old.chmod(0o444)
    causes = {tmp_path: "is a folder", tmp_path / "no" / "a.png": "not exist", old: "read-only"}
    for target, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            check_target(target)
    with pytest.raises(InputError, match="not a folder"):
        check_folder(old)
    assert list(tmp_path.iterdir()) == [old]


KILLED_WHILE_WRITING = """
import os, sys
from unscratch.files.atomic import replacing
with replacing(sys.argv[1]):
    os._exit(9)
"""


def test_the_next_write_clears_what_a_killed_one_left_and_no_more(tmp_path):
    elsewhere, long_ago = (tmp_path / f".unscratch-partial-00000000-1-{each}" for each in "ab")
    with replacing(tmp_path / "a.png") as alive:
        subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, tmp_path / "b.png"])
        elsewhere.touch()
        long_ago.touch()
        os.utime(long_ago, (1e9, 1e9))
        assert len(list(tmp_path.iterdir())) == 4
        with replacing(tmp_path / "c.png"):
            pass
        assert set(tmp_path.iterdir()) == {alive, elsewhere, tmp_path / "c.png"}


@posix_only
def test_a_private_file_is_private_while_it_is_replaced(old):
    old.chmod(0o600)
    with replacing(old) as partial:
        assert partial.stat().st_mode & 0o777 == 0o600


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="only root gives files away")
def test_owner_and_group_are_kept_or_else_the_group_gains_nothing(old, monkeypatch):
    os.chown(old, 1234, 5678)
    old.chmod(0o664)
    with replacing(old):
        pass
    assert (old.stat().st_uid, old.stat().st_gid, old.stat().st_mode & 0o777) == (1234, 5678, 0o664)
    monkeypatch.setattr(os, "chown", lambda *arguments: None)
    with replacing(old):
        pass
    assert old.stat().st_mode & 0o777 == 0o644


def test_extended_attributes_are_kept(old):
    try:
        os.setxattr(old, "user.xdg.tags", b"gran")
    except (AttributeError, OSError):
        pytest.skip("Python cannot set extended attributes on this disk")
    with replacing(old):
        pass
    assert os.getxattr(old, "user.xdg.tags") == b"gran"


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_file_that_another_program_holds_is_waited_for_briefly(old, monkeypatch, refusals):
    pauses = []

    def replace(partial, target):
        if len(pauses) < refusals:
            raise PermissionError(13, "Access is denied")
        os.replace(partial, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("time.sleep", pauses.append)
    if refusals == 3:
        unscratch.write(old, [[0.5]])
    else:
        with pytest.raises(InputError, match="access is denied"):
            unscratch.write(old, [[0.5]])
    assert (old.read_bytes() == b"old") == (refusals == 99)
    assert sum(pauses) < 3 and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("lacks", ["update", "append", "flush", "seek"])
def test_a_share_that_lacks_an_operation_is_written_to(tmp_path, monkeypatch, lacks):
    def refuse(*arguments):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    class Forward(io.FileIO):
        seek = refuse

    def open_descriptor(path, flags, *more, real=os.open):
        allowed = os.O_TRUNC | os.O_EXCL | (0 if lacks == "append" else os.O_APPEND)
        is_reopened = flags & (os.O_WRONLY | os.O_RDWR) and Path(path).exists()
        is_refused = is_reopened and not flags & allowed
        return refuse() if is_refused else real(path, flags, *more)

    def open_file(path, mode):
        return (Forward if lacks == "seek" else io.FileIO)(path, mode, opener=open_descriptor)

    pixels = np.arange(48, dtype=np.uint8).reshape(6, 8)
    with monkeypatch.context() as share:
        share.setattr(os, "open", open_descriptor)
        share.setattr(type(tmp_path), "open", open_file)
        share.setattr(os, "fsync", refuse if lacks == "flush" else os.fsync)
        unscratch.write(tmp_path / "a.tif", pixels)
    assert np.array_equal(unscratch.read(tmp_path / "a.tif").pixels, pixels)
