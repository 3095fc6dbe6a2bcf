"""Imports run one way."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
QT = ("PySide6", "pyqtgraph", "shiboken6")
# From the bottom up. A part may import only from the rows before its own.
LAYERS = (
    ("errors", "compiled", "recipe"),
    ("arrays", "options"),
    ("threads",),
    ("files",),
    ("operators",),
    ("method", "synthetic", "detection", "finishing"),
    ("document",),
    ("inpainters", "driver", "method_help", "creases"),
    ("blind", "halo"),
    ("pipeline", "marking", "project"),
    ("store",),
    ("api", "comparison"),
    ("sheet",),
    ("batch",),
    ("album",),
    ("app",),
)
HEIGHT = {part: height for height, row in enumerate(LAYERS) for part in row}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_engine_imports_only_from_lower_layers():
    upward, seen = [], set()
    for path in (ROOT / "engine").rglob("*.py"):
        part = path.relative_to(ROOT / "engine").parts[0].removesuffix(".py")
        if part != "__init__":
            seen.add(part)
            used = {name.split(".")[1] for name in imports(path) if name.startswith("unscratch.")}
            upward += [(path, other) for other in used - {part} if HEIGHT[other] >= HEIGHT[part]]
    assert {"files", "document"} <= seen <= HEIGHT.keys()
    assert upward == []


def modules():
    """Each module's name, with the names of those of ours that it imports, however late."""
    names = {}
    for folder, package in (("engine", ["unscratch"]), ("app", ["unscratch", "app"])):
        for path in (ROOT / folder).rglob("*.py"):
            if path.stem != "__init__":
                names[
                    ".".join([*package, *path.relative_to(ROOT / folder).with_suffix("").parts])
                ] = path
    return {
        name: {each for used in imports(path) for each in (used, used.rpartition(".")[0])}
        & names.keys()
        for name, path in names.items()
    }


def test_no_modules_import_each_other_in_a_circle():
    graph = modules()
    assert "unscratch.app.gui.workspace" in graph["unscratch.app.gui.main_window"]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


def test_features_know_neither_the_main_window_nor_each_other():
    prefix = "unscratch.app.gui."
    features = {name: used for name, used in modules().items() if f"{prefix}features." in name}
    assert len(features) > 5
    barred = {*features, f"{prefix}main_window"}
    assert {name: used & barred for name, used in features.items() if used & barred} == {}


@pytest.mark.parametrize("folder", ["engine", "app/cli"])
def test_only_the_window_imports_qt(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    assert [(path, name) for path in files for name in imports(path) if name.startswith(QT)] == []


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "unscratch.app", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numpy", "numba", "cv2", "PySide6"}
