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
