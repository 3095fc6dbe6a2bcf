import os
import subprocess
import sys

import numpy as np
import pytest

import unscratch
from unscratch.files import pictures

SENTENCE = "ONNX Runtime could not be loaded"


@pytest.fixture
def scratched(scene):
    clean = scene(160, 160)
    mask = np.zeros((160, 160), bool)
    mask[20:22, 10:150] = True
    return np.where(mask[..., None], 255, clean).astype(np.uint8), mask, clean


def test_the_default_method_repairs_scratches_and_wide_holes_and_warns_once(
    no_onnx_runtime, scratched, psnr, caplog
):
    damaged, mask, clean = scratched
    assert psnr(unscratch.inpaint(damaged, mask), clean, mask) > 30
    hole = np.zeros_like(mask)
    hole[70:115, 60:105] = True
    assert psnr(unscratch.inpaint(clean, hole), clean, hole) > 12
    assert caplog.text.count(SENTENCE) == 1


def test_a_method_without_a_network_says_nothing(no_onnx_runtime, scratched, caplog):
    unscratch.inpaint(*scratched[:2], "telea")
    assert not caplog.text


def test_blind_repair_still_removes_an_opaque_scratch(no_onnx_runtime, scratched, psnr):
    damaged, mask, clean = scratched
    assert psnr(unscratch.restore_blind(damaged).image, clean, mask) > 25


def test_work_that_needs_a_network_is_refused_with_the_cause(no_onnx_runtime, scratched, tmp_path):
    damaged, mask, _ = scratched
    (tmp_path / "lama.onnx").touch()
    with pytest.raises(unscratch.InputError, match=SENTENCE):
        unscratch.restore(damaged)
    with pytest.raises(unscratch.InputError, match=SENTENCE):
        unscratch.inpaint(damaged, mask, "lama", model=str(tmp_path / "lama.onnx"))


@pytest.mark.parametrize(
    ("flags", "status", "lines"),
    [(["--mask", "mask.png"], 0, 1), (["--detect"], 2, 1), (["--crop", "--descreen"], 0, 0)],
)
def test_a_command_says_one_sentence_when_the_library_fails_to_load(
    scratched, tmp_path, flags, status, lines
):
    pictures.write(tmp_path / "in.png", scratched[0])
    pictures.write(tmp_path / "mask.png", scratched[1])
    (tmp_path / "onnxruntime.py").write_text("raise ImportError('DLL load failed')")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, "-m", "unscratch.app", "restore", "in.png", "-o", "out.png", *flags],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count(SENTENCE)) == (status, lines), done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "out.png").exists() == (status == 0)
