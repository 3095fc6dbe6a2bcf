"""Downloading the detector's large model and LaMa, which the window never does unasked."""

from unscratch.app.gui.actions import Command, always
from unscratch.app.gui.downloads import download, lama_model
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.workspace import Workspace
from unscratch.detection import backbone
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

    def accept() -> None:
        answered.set(True)
        download(activity, "the Large Model", lambda: backbone.MODEL)

    def decline() -> None:
        answered.set(True)
        activity.message_posted.emit(f"You can get it later, with {_LATER}.")

    def offer(is_here: bool) -> None:
        if not is_here and workspace.layout.offer.isHidden():
            workspace.layout.offer.offer(_OFFER, {"Download": accept, "Not Now": decline})

    def look() -> None:
        if not answered.value:
            activity.start("", lambda task: backbone.located() is not None, offer)

    workspace.document.opened.connect(look)
    workspace.add_commands(
        "Help",
        Command("large_model", "&Download the Large Model", accept, enabled=always),
        Command(
            "download_lama",
            "Download &LaMa",
            lambda: download(activity, "LaMa", lama_model),
            tip="A network that invents what a wide hole hid (93 MB)",
            enabled=always,
        ),
    )
