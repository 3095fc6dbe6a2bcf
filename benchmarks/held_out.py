"""Ways to run the detector for honest scores: out of fold, and without the large model."""

from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

from training.judge.labels import fold_of
from unscratch.detection import api, backbone
from unscratch.detection.judge import Judge, shipped_judge


@contextmanager
def out_of_fold(photo: str) -> Iterator[None]:
    """Judge by the one member that never saw a photo, such as "prints/01.png"."""

    def member(has_overview: bool) -> Judge:
        return shipped_judge(has_overview).without_fold(fold_of(photo))

    with mock.patch.object(api, "shipped_judge", member):
        yield


@contextmanager
def without_large_model() -> Iterator[None]:
    with mock.patch.object(backbone, "weights", side_effect=backbone.Unavailable("is off")):
        yield
