"""Downloads a model in the background. The window never does that unasked."""

from collections.abc import Callable

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Activity
from unscratch.errors import InputError
from unscratch.files.models import ModelFile, Unavailable


def download(
    activity: Activity,
    name: str,
    model: Callable[[], ModelFile],
    then: Callable[[], None] | None = None,
) -> None:
    """`name` is as in the Help menu, such as "the Large Model". `model` is called on the thread."""
    spoken = name.lower() if name.startswith("the ") else name
    subject = spoken[0].upper() + spoken[1:]

    def fetch(task: Task) -> None:
        try:
            model().fetch(task.report, task.cancelled)
        except Unavailable as reason:
            raise InputError(
                f"{subject} {reason}; try again with Help ▸ Download {name}."
            ) from reason

    def finish(_: None) -> None:
        activity.message_posted.emit(f"{subject} is ready.")
        if then is not None:
            then()

    activity.start(f"Downloading {spoken}", fetch, finish)


def lama_model() -> ModelFile:
    from unscratch.inpainters import lama  # It loads numba, which the window shows without.

    return lama.MODEL
