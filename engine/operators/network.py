"""Runs ONNX networks with ONNX Runtime."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from typing import Any, Literal

import numpy as np

from unscratch.arrays import Floats, Planes
from unscratch.errors import InputError, is_out_of_memory

# Graphics cards, which only some builds of ONNX Runtime have. None of them has been tested.
_ACCELERATORS = ("CUDAExecutionProvider", "ROCMExecutionProvider")


class RuntimeUnavailable(InputError):
    """ONNX Runtime cannot be loaded, so no network can run."""


class Network:
    """Loaded at its first call, and then shared by all threads."""

    def __init__(self, read: Callable[[], bytes], threads: int = 0) -> None:
        """Each call uses `threads` cores, or all of them for 0."""
        self._read, self._threads = read, threads
        self._lock = threading.Lock()
        self._session: Any = None

    def __call__(self, weights: Mapping[str, Floats] | None = None, /, **inputs: Planes) -> Floats:
        """The output for a batch of one, from inputs given by their names in the file.

        `weights` are those that the file leaves out. A file that does not fit raises `ValueError`.
        """
        return self.outputs(weights, **inputs)[0]

    def outputs(
        self, weights: Mapping[str, Floats] | None = None, /, **inputs: Planes
    ) -> list[Floats]:
        """The same for a network that has several."""
        feed = {name: np.ascontiguousarray(each[None], np.float32) for name, each in inputs.items()}
        try:
            with self._lock:
                self._session = self._session or _session(self._read(), self._threads)
            outputs = self._session.run(None, {**feed, **(weights or {})})
        except Exception as error:
            if not type(error).__module__.startswith("onnxruntime"):  # They share no base class.
                raise
            if "alloc" in str(error):
                raise MemoryError from error
            raise ValueError(str(error)) from error
        return [np.asarray(each[0], np.float32) for each in outputs]


def runtime_error() -> str | None:
    """A sentence saying that no network can run, or else None. The first call takes a while."""
    try:
        _runtime()
    except RuntimeUnavailable as error:
        return str(error)
    return None


def can_run_networks() -> bool:
    """For work that a network only improves. If it must do without, that is logged once."""
    if message := runtime_error():
        _warn_once(message)
    return message is None


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("unscratch").warning(message)


def _runtime() -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        if is_out_of_memory(error):
            raise
        remedy = (
            "install Microsoft's latest Visual C++ Redistributable"
            if sys.platform == "win32"
            else "reinstall the package 'onnxruntime'"
        )
        raise RuntimeUnavailable(
            "ONNX Runtime could not be loaded, so damage that you mark is repaired without "
            f"networks, and none can be found automatically until you {remedy}."
        ) from error
    return onnxruntime


def _session(model: bytes, threads: int) -> Any:
    onnxruntime = _runtime()
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, 4
    options.enable_mem_pattern = False  # It remembers a plan for every size of input.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    present = [each for each in _ACCELERATORS if each in onnxruntime.get_available_providers()]
    return onnxruntime.InferenceSession(model, options, [*present, "CPUExecutionProvider"])


def padded(planes: Planes, stride: int, mode: Literal["edge", "constant"] = "edge") -> Planes:
    """Extended below and to the right, to the multiple of `stride` that a U-Net needs."""
    down, across = (-side % stride for side in planes.shape[1:])
    return np.pad(planes, ((0, 0), (0, down), (0, across)), mode) if down or across else planes


@cache
def shipped(name: str, threads: int = 1) -> Network:
    """A network from the package's resources."""
    return Network((resources.files("unscratch.resources") / name).read_bytes, threads)
