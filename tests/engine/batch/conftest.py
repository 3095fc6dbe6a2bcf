import numpy as np
import pytest

import unscratch
from unscratch.files.masks import write_mask


@pytest.fixture
def album(tmp_path, scene, monkeypatch):
    """Make scratched photos under in/, with their mask as mask.png, and work from beside them."""
    monkeypatch.chdir(tmp_path)
    mask = np.eye(32, dtype=bool)
    write_mask(tmp_path / "mask.png", mask)

    def make(*names):
        for seed, name in enumerate(names):
            path = tmp_path / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            unscratch.write(path, scene(32, 32, seed=seed) * ~mask[..., None])

    return make


@pytest.fixture
def contents(tmp_path):
    """Every file under a folder, hidden or not, with its bytes."""

    def list_(name):
        folder = tmp_path / name
        files = (each for each in folder.rglob("*") if each.is_file())
        return {each.relative_to(folder).as_posix(): each.read_bytes() for each in files}

    return list_
