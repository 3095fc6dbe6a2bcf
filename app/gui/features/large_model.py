"""Downloading the detector's large model, which the window never does unasked."""

from unscratch.app.gui.actions import Command, always
from unscratch.app.gui.background import Task
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.workspace import Workspace
from unscratch.detection import backbone
from unscratch.errors import InputError
from unscratch.files.models import forbid_download

_OFFER = (
    "Unscratch finds far more damage with a large model (88 MB), which it downloads once from "
    "huggingface.co. Your photos never leave this computer."
)
_LATER = "Help ▸ Download the Large Model"


def install(workspace: Workspace) -> None:
    forbid_download()
    answered = Setting(workspace.preferences.store, "large_model_answered", False)
    activity = workspace.activity

    def fetch(task: Task) -> None:
        try:
            backbone.MODEL.fetch(task.report, task.cancelled)
        except backbone.Unavailable as reason:
            raise InputError(f"The large model {reason}; try again with {_LATER}.") from reason

    def download() -> None:
        answered.set(True)
        ready = "The large model is ready."
        activity.start(
            "Downloading the large model", fetch, lambda _: activity.message_posted.emit(ready)
        )

    def decline() -> None:
        answered.set(True)
        activity.message_posted.emit(f"You can get it later, with {_LATER}.")

    def offer(is_here: bool) -> None:
        if not is_here and workspace.layout.offer.isHidden():
            workspace.layout.offer.offer(_OFFER, {"Download": download, "Not Now": decline})

    def look() -> None:
        if not answered.value:
            activity.start("", lambda task: backbone.located() is not None, offer)

    workspace.document.opened.connect(look)
    workspace.add_commands(
        "Help", Command("large_model", "&Download the Large Model", download, enabled=always)
    )
