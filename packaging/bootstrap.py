"""Sets up a checkout, with nothing but Python, and then runs Unscratch or its tests.

    python packaging/bootstrap.py run [ARGUMENT]...     the window, or a command
    python packaging/bootstrap.py test [ARGUMENT]...    pytest

Packages go into .venv. UNSCRATCH_EXTRAS names further extras, such as "heic,cluster".
"""

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# What Qt's wheels need from Linux, and the Debian and Arch packages that hold it.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}


def main() -> int:
    action, *arguments = sys.argv[1:] or [""]
    if action not in ("run", "test"):
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Unscratch needs Python 3.11 or later.")
    extras = set(filter(None, os.environ.get("UNSCRATCH_EXTRAS", "").split(",")))
    install_qt_libraries()
    is_new = install_project(extras | {"dev"} if action == "test" else extras)
    fetch_large_model()
    if is_new:
        compile_ahead()
    if action == "test":
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "unscratch.app", *arguments])


def fetch_large_model() -> None:
    """Once. Without it Unscratch still works, and the window offers it again."""
    stamp = ENVIRONMENT / "fetched.txt"
    if os.environ.get("UNSCRATCH_DOWNLOAD") != "0" and not stamp.exists():
        stamp.write_text(str(subprocess.call([PYTHON, "-m", "unscratch.app", "fetch"])))


def compile_ahead() -> None:
    """Bytecode, as pip would, and the kernels of a repair, so that the first one is not rough."""
    subprocess.call([PYTHON, "-m", "compileall", "-qq", *_link_trees()])
    with tempfile.TemporaryDirectory() as folder:
        restore: list[str | Path] = [
            "restore",
            ROOT / "resources/sample.jpg",
            "--detect",
            "--grain=1",
        ]
        subprocess.run(
            [PYTHON, "-m", "unscratch.app", *restore, "-o", Path(folder, "sample.jpg")],
            env=os.environ | {"UNSCRATCH_DOWNLOAD": "0", "UNSCRATCH_HOME": folder},
            capture_output=True,
        )


def install_qt_libraries() -> None:
    """As root, or where sudo asks for no password; otherwise say how."""
    if sys.platform != "linux" or not (absent := [*filter(_is_absent, QT_LIBRARIES)]):
        return
    commands = _install_commands(absent)
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not prefix or shutil.which("sudo"):
        for command in commands:
            subprocess.call([*prefix, *command], stdin=subprocess.DEVNULL)
    if any(map(_is_absent, absent)):
        how = " && ".join(f"sudo {shlex.join(command)}" for command in commands)
        advice = f"Install them with:\n\n    {how}\n" if how else f"Install {', '.join(absent)}."
        print(f"The window needs some system libraries. {advice}", file=sys.stderr)


def _is_absent(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return True
    return False


def _install_commands(libraries: list[str]) -> list[list[str]]:
    debian, arch = (sorted({QT_LIBRARIES[each][i] for each in libraries}) for i in (0, 1))
    rpm = [f"{library}()(64bit)" for library in libraries]
    managers = {
        "apt-get": [["update"], ["install", "-y", *debian]],
        "dnf": [["install", "-y", *rpm]],
        "zypper": [["install", "-y", *rpm]],
        "pacman": [["-S", "--needed", "--noconfirm", *arch]],
    }
    for manager, calls in managers.items():
        if shutil.which(manager):
            return [[manager, *call] for call in calls]
    return []


def install_project(extras: set[str]) -> bool:
    """An editable install that mypy can follow. It links each file, so a new file means another.

    Says whether it had to install.
    """
    sources = _sources()
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr(sorted(sources)).encode())
    stamp = ENVIRONMENT / "installed.txt"
    digest, *had = stamp.read_text().split() if stamp.exists() else [""]
    if digest == state.hexdigest() and extras <= set(had) and _is_linked(sources):
        return False
    print("Setting up; the first time takes a few minutes.", file=sys.stderr)
    for links in _link_trees():
        shutil.rmtree(links, ignore_errors=True)
    is_usable = stamp.exists() and PYTHON.exists()  # Its Python may have been uninstalled.
    if not is_usable and subprocess.call([sys.executable, "-m", "venv", "--clear", ENVIRONMENT]):
        sys.exit("Python could not make an environment; on Debian, install python3-venv.")
    wanted = sorted(extras | set(had))
    project = f".[{','.join(wanted)}]" if wanted else "."
    # The newest release may have no wheel for this system, as with numba on an Intel Mac.
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", project]
    if subprocess.call([*pip, "--config-settings", "editable_mode=strict"], cwd=ROOT):
        sys.exit("The packages could not be installed; pip says why above.")
    stamp.write_text(" ".join([state.hexdigest(), *wanted]))
    return True


def _sources() -> dict[Path, Path]:
    """Each file of the project, with its place in an installation."""
    return {
        path: Path("unscratch", place, path.relative_to(ROOT / folder))
        for folder, place in (("engine", ""), ("app", "app"), ("resources", "resources"))
        for path in (ROOT / folder).rglob("*")
        if "__pycache__" not in path.parts and path.is_file()
    }


def _link_trees() -> list[Path]:
    return list(ROOT.glob("build/__editable__.unscratch-*"))


def _is_linked(sources: dict[Path, Path]) -> bool:
    """Where links are hard, as on Windows, a file that git has replaced leaves its old self."""
    trees = _link_trees()
    return bool(trees) and all(
        (tree / place).samefile(source) if (tree / place).exists() else source.suffix != ".py"
        for tree in trees
        for source, place in sources.items()
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
