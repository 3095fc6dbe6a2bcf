import pytest
from PySide6.QtWidgets import QAbstractButton

from unscratch.detection import backbone
from unscratch.files.models import ModelFile


@pytest.fixture
def fetches(monkeypatch):
    calls = []
    monkeypatch.setattr("unscratch.app.gui.features.large_model.backbone", backbone)
    monkeypatch.setattr(backbone, "located", lambda: None)
    monkeypatch.setattr(ModelFile, "fetch", lambda self, on_progress, cancel: calls.append(1))
    return calls


def offered(user, text):
    buttons = user.window.findChildren(QAbstractButton)
    return [each for each in buttons if each.text() == text and each.isVisible()]


@pytest.mark.parametrize(("answer", "count"), [("Download", 1), ("Not Now", 0)])
def test_the_window_asks_once_before_it_downloads(fetches, new_user, scratched, answer, count):
    user = new_user()
    user.open(scratched[0])
    assert not fetches
    (button,) = offered(user, answer)
    button.click()
    user.wait()
    assert len(fetches) == count
    user.open(scratched[1], "another.png")
    assert not offered(user, answer)


def test_a_failed_download_is_one_sentence(fetches, user, scratched, monkeypatch):
    def fail(self, on_progress, cancel):
        raise backbone.Unavailable("could not be downloaded")

    monkeypatch.setattr(ModelFile, "fetch", fail)
    user.open(scratched[0])
    offered(user, "Download")[0].click()
    user.wait()
    assert user.message.startswith("The large model could not be downloaded; try again")


@pytest.mark.parametrize("answer", ["Download", None])
def test_lama_is_offered_beside_another_variation(
    user, dialogs, scratched, monkeypatch, tmp_path, answer
):
    fetched = []
    monkeypatch.setattr(ModelFile, "fetch", lambda self, *_: fetched.append(self.repository))
    monkeypatch.setattr(ModelFile, "located", lambda self: tmp_path if fetched else None)
    monkeypatch.setattr(ModelFile, "seems_present", lambda self: bool(fetched))
    monkeypatch.setattr("unscratch.inpainters.lama._predict", lambda planes, *_: 0 * planes)
    user.open(scratched[1])
    user.drag((60, 60), (100, 60))
    user.press("G")
    user.wait()
    before = user.picture
    dialogs.answers = [answer]
    offered(user, "Invent with LaMa")[0].click()
    user.wait()
    assert "93 MB" in dialogs.asked[-1]
    if answer == "Download":
        assert fetched == ["opencv/inpainting_lama"] and not user.picture[60, 60:100].any()
        user.press("Ctrl+Z")
    else:
        assert not fetched
    assert (user.picture == before).all()
