"""LaMa, from the ONNX file that OpenCV publishes, or from another with the same inputs.

"image" is 512×512 RGB from 0 to 1, "mask" is 1 in the hole, and the output is RGB from 0 to 255.
OpenCV's example passes BGR. But its file derives from Carve's export, which hands the channels
unswapped to a network that was trained on RGB.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from unscratch.arrays import Mask, Planes
from unscratch.errors import InputError
from unscratch.files.models import ModelFile
from unscratch.inpainters import exemplar
from unscratch.method import Iterate, Kind, Method, Paper, Problem
from unscratch.operators.network import Network, RuntimeUnavailable
from unscratch.operators.smooth_fill import doubled, halved
from unscratch.options import option

MODEL = ModelFile(
    title="LaMa",
    repository="opencv/inpainting_lama",
    revision="aee6d22f0a13e5e35af1c9a1c3afd62841fc6f3f",
    name="inpainting_lama_2025jan.onnx",
    local_name="inpainting_lama_2025jan.onnx",
    sha256="7df918ac3921d3daf0aae1d219776cf0dc4e4935f035af81841b40adcf74fdf2",
    size=92_591_623,
)

_SIDE = 512
_ABSENT = (
    "The method 'lama' needs its model (93 MB, from huggingface.co): get it with "
    "'unscratch fetch lama', or with Help ▸ Download LaMa."
)
_one_at_a_time = threading.Lock()  # A copy of the model is 200 MB, and uses every core itself.


@dataclass(frozen=True)
class Options:
    model: str = option("", "A LaMa ONNX file to use instead of the downloaded one.", is_file=True)


def solve(problem: Problem, options: Options) -> Iterator[Iterate]:
    yield Iterate(problem.initial_guess(), 0.05)
    planes, missing, shapes = problem.observed, problem.missing, []
    while max(missing.shape) > _SIDE:
        shapes.append(missing.shape)
        planes, missing = halved(planes, missing)
    layout = _predict(planes, missing, _model_file(options))

    def enlarged(small: Planes) -> Planes:
        for shape in reversed(shapes):
            small = doubled(small, shape)
        return small

    yield Iterate(problem.with_known(enlarged(layout)), 0.5 if shapes else 1.0)
    if shapes:
        # Patches bring back the detail that shrinking lost; coarser scales stay LaMa's.
        *_, (detailed, _, _) = exemplar.synthesise(
            problem.observed, problem.missing, exemplar.Options(), lambda *_: layout, len(shapes)
        )
        shrunk = detailed
        for shape in shapes:
            shrunk, _ = halved(shrunk, np.zeros(shape, bool))
        yield Iterate(problem.with_known(detailed + enlarged(layout - shrunk)), 1.0)


def _predict(planes: Planes, missing: Mask, model: Path) -> Planes:
    """Fill a crop of at most 512×512, mirrored to that size rather than stretched."""
    height, width = missing.shape
    padding = (0, _SIDE - height), (0, _SIDE - width)
    image = np.pad(np.divide(planes, 255, dtype=np.float32), ((0, 0), *padding), mode="symmetric")
    mask = np.pad(missing, padding, mode="symmetric").astype(np.float32)[None]
    try:
        with _one_at_a_time:
            network = _network(model, model.stat().st_mtime_ns)

            def filled(rgb: Planes) -> Planes:
                return network(image=rgb, mask=mask).reshape(3, _SIDE, _SIDE)

            if len(image) == 3:
                output = filled(image)
            else:
                output = np.stack([filled(np.stack([grey] * 3)).mean(axis=0) for grey in image])
    except RuntimeUnavailable:
        raise
    except (cv2.error, OSError, ValueError) as error:
        raise InputError(
            f"'{model.name}' is not a LaMa ONNX model with 512×512 inputs 'image' and 'mask'."
        ) from error
    return np.where(missing, output[:, :height, :width], planes)


@lru_cache(maxsize=1)
def _network(model: Path, modified: int) -> Network:
    return Network(model.read_bytes)


def _model_file(options: Options) -> Path:
    path = Path(options.model).expanduser() if options.model else MODEL.located()
    if path is None:
        raise InputError(_ABSENT)
    return path


def _options_error(options: Options) -> str | None:
    """The window asks too, so the checksum, which takes time, is left until the model is run."""
    if not options.model:
        return None if MODEL.seems_present() else _ABSENT
    if not Path(options.model).expanduser().is_file():
        return f"The model file '{options.model}' does not exist."
    return None


METHOD = Method(
    name="lama",
    summary="A neural network that can invent what a large hole hid. Needs a download.",
    paper=Paper(
        authors=("R. Suvorov", "others"),
        title="Resolution-robust large mask inpainting with Fourier convolutions",
        venue="WACV",
        year=2022,
        doi="10.1109/WACV51458.2022.00323",
        is_conference=True,
    ),
    kind=Kind.NETWORK,
    options_type=Options,
    solve=solve,
    margin=lambda options, depth: max(96, exemplar.margin(depth)),
    obstacle=_options_error,
    opponent=False,
    tile=304,
    widest_hole=4096,
)
