"""How much memory there is, and how much a file will take."""

import contextlib
from pathlib import Path

import psutil

from unscratch.batch.file_job import FileJob
from unscratch.errors import InputError
from unscratch.files import pictures

WORKER = 400_000_000
"""A process with the engine loaded and its regions in hand."""

_COPIES = 2  # The pixels, and what decoding or converting them takes.
_MASK_BYTES = 4  # For each pixel: the mask, its file and the driver's map of regions.
_CONTAINER_LIMITS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def available(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Bytes free for work. A container may allow far less than the machine has."""
    free: int = psutil.virtual_memory().available
    for limit, statistics, used in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError, KeyError):
            counts = dict(line.split() for line in (cgroup / statistics).read_text().splitlines())
            free = min(free, int((cgroup / limit).read_text()) - int(counts[used]))
    return free


def needed(job: FileJob) -> int:
    """A generous estimate from the file's header."""
    try:
        width, height, bytes_per_pixel = pictures.measure(job.source)
    except InputError:
        return WORKER  # It will fail as soon as it is tried.
    copies = _COPIES + pictures.writer_for(job.target)[1].working_copies
    return WORKER + int(width * height * (bytes_per_pixel * copies + _MASK_BYTES))
