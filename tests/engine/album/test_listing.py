import shutil
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.album import listing
from unscratch.album.listing import list_album
from unscratch.batch.listing import list_folder
from unscratch.files import pictures
from unscratch.store.export import ExportOrder, ExportSettings, export
from unscratch.store.originals import open_photo
from unscratch.store.store import Store


@pytest.fixture
def names(tmp_path):
    return lambda *paths: [each.name for each in list_album(paths, Store())]


def photos(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        unscratch.write(folder / name, np.zeros((8, 8), np.uint8))


def test_a_project_is_listed_only_if_it_stands_for_no_photo_there(tmp_path, names):
    photos(tmp_path, "b.png", "a.tif", "a.png", ".hidden.png", "inner/c.png")
    for project, photo in {"a": "a.tif", "b.png": "b.png", "b print 1": "b.png"}.items():
        Store().write_copy(
            tmp_path / f"{project}.unscratch", open_photo(tmp_path / photo), link=True
        )
    assert names(tmp_path) == ["a.png", "a.tif", "b.png", "b print 1"]
    album = list_album([tmp_path], Store())
    assert [each.project.name for each in album][:2] == ["a.png.unscratch", "a.unscratch"]


def test_a_folder_without_photos_gives_those_of_its_subfolders(tmp_path, names):
    photos(tmp_path, "roll 10/c.png", "roll 9/b.png", "roll 9/Restored/b.png")
    assert names(tmp_path) == ["b.png", "c.png"]


def test_an_empty_or_a_huge_folder_gets_a_sentence(tmp_path, names, monkeypatch):
    with pytest.raises(unscratch.InputError, match="no photos"):
        names(tmp_path)
    photos(tmp_path, "a.png", "b.png")
    monkeypatch.setattr(listing, "MOST_PHOTOS", 1)
    with pytest.raises(unscratch.InputError, match="over 1 photos"):
        names(tmp_path)


def test_an_export_beside_its_photo_is_not_a_new_photo_even_after_a_move(tmp_path, names):
    photos(folder := tmp_path / "here", "a.png")
    store = Store()
    export(store, folder / "a.png", ExportOrder(folder, in_folder=True))
    export(store, folder / "a.png", ExportOrder(folder / "a.png", ExportSettings(longest_side=4)))
    moved = shutil.move(folder, tmp_path / "there")
    assert len(list(moved.glob("*.png"))) == 3 and names(moved) == ["a.png"]
    assert list_album([moved], store)[0].exported.value == "Exported"


def test_a_changed_scan_shows_its_export_to_be_out_of_date(tmp_path):
    photos(tmp_path, "a.png")
    export(Store(), tmp_path / "a.png", ExportOrder(tmp_path / "out", in_folder=True))
    pictures.write(tmp_path / "a.png", np.eye(8, dtype=np.uint8))
    assert list_album([tmp_path], Store())[0].exported.value == "Export out of date"


def test_a_file_servers_and_a_librarys_own_folders_are_left_out(tmp_path, names):
    clutter = (
        "#snapshot/1970",
        "#recycle",
        "@eaDir/1970",
        "@Recycle",
        "Family.photoslibrary/originals",
    )
    photos(tmp_path, "1970/a.png", *(f"{folder}/b.png" for folder in clutter))
    assert names(tmp_path) == ["a.png"]
    assert list_folder(tmp_path).pictures == [Path("1970/a.png")]
