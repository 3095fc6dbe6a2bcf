import ctypes
import os
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["UNSCRATCH_DEBUG"] = "1"  # Or a fault in a command would pass for a sentence.
os.environ["UNSCRATCH_DOWNLOAD"] = "0"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        reason = "Dask waits for Windows' coarse clock to stand still, and Wine's never does"
        for item in items:
            if item.name.startswith("test_a_cluster_"):
                item.add_marker(pytest.mark.skip(reason))


@pytest.fixture(scope="session")
def shared_data():
    """`shared_data / name` is a test picture's path. It skips the test if that set is absent."""
    from benchmarks.datasets import data_folder

    class Pictures:
        def __truediv__(self, name):
            folder, group = data_folder(), name.partition("/")[0]
            if not (folder / group).is_dir():
                pytest.skip(f"the test pictures '{group}' are absent: see docs/benchmarks.md")
            return folder / name

    return Pictures()


@pytest.fixture(scope="session")
def scene():
    """Make an 8-bit picture with shading, an edge, stripes and a little noise."""

    def make(height=64, width=64, colour=True, seed=0):
        y, x = np.mgrid[:height, :width]
        light = 110 + 35 * np.sin(x / 19 + seed) + 30 * np.cos(y / 23)
        light += 45 * np.tanh(4 * np.sin((x + 0.6 * y) / 17))
        light += 12 * np.sin((x - 0.4 * y) / 1.5)
        light += np.random.default_rng(seed).normal(0, 1, light.shape)
        if colour:
            tint = 15 * np.sin((x + y) / 31)
            light = np.dstack([light + tint, 0.9 * light, 0.8 * light - tint + 20])
        return light.clip(0, 255).round().astype(np.uint8)

    return make


@pytest.fixture(scope="session")
def psnr():
    """PSNR on a scale of 0 to 255, over the whole picture or inside a mask."""

    def measure(result, clean, mask=...):
        error = np.mean((result[mask].astype(float) - clean[mask]) ** 2)
        return 10 * np.log10(255**2 / max(error, 1e-12))

    return measure


@pytest.fixture
def command(capsys):
    """Run `unscratch` in this process; give its exit status, stdout and stderr."""
    from unscratch.app.cli.main import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def toy_method(monkeypatch):
    """Register `melt`, the method that the manual shows how to add."""
    from unscratch.inpainters import registry

    page = (Path(__file__).resolve().parents[1] / "docs/architecture.md").read_text("utf-8")
    toy = {"__name__": "builtins"}
    exec(page.partition("```python\n")[2].partition("```")[0], toy)
    monkeypatch.setattr(registry, "METHODS", (*registry.METHODS, toy["METHOD"]))


@pytest.fixture
def no_onnx_runtime(monkeypatch):
    """Importing ONNX Runtime fails, and no network is left over from an earlier test."""
    from unscratch.operators import network

    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    network.shipped.cache_clear()
    network._warn_once.cache_clear()


@pytest.fixture(autouse=True)
def own_home(monkeypatch, tmp_path_factory):
    """No test sees what another has stored, nor what the user has."""
    home = tmp_path_factory.getbasetemp() / "homes" / uuid.uuid4().hex
    monkeypatch.setenv("UNSCRATCH_HOME", str(home))
    return home
