import shutil
from dataclasses import replace

import numpy as np
import pytest

import unscratch
from unscratch.album import listing
from unscratch.album.export import ExportSettings, export_into
from unscratch.album.listing import list_album
from unscratch.album.sidecars import Sidecars
from unscratch.project.file import open_photo, save_project


@pytest.fixture
def names(tmp_path):
    return lambda *paths: [each.name for each in list_album(paths, Sidecars(tmp_path / "spare"))]


def photos(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        unscratch.write(folder / name, np.zeros((8, 8), np.uint8))


def test_a_project_is_listed_only_if_it_stands_for_no_photo_there(tmp_path, names):
    photos(tmp_path, "b.png", "a.tif", "a.png", ".hidden.png", "inner/c.png")
    for project, photo in {"a": "a.tif", "b.png": "b.png", "b print 1": "b.png"}.items():
        save_project(tmp_path / f"{project}.unscratch", open_photo(tmp_path / photo), link=True)
    assert names(tmp_path) == ["a.png", "a.tif", "b.png", "b print 1"]
    album = list_album([tmp_path], Sidecars(tmp_path / "spare"))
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
    sidecars = Sidecars(tmp_path / "spare")
    entry = sidecars.entry(folder / "a.png")
    project = sidecars.read(entry).project
    record, _ = export_into(folder, entry, project, ExportSettings())
    assert export_into(folder, entry, project, ExportSettings())[0] == record  # As after a kill.
    entry.status = replace(entry.status, export=record)
    sidecars.write(entry, project)
    moved = shutil.move(folder, tmp_path / "there")
    assert (moved / "a-restored.png").exists() and names(moved) == ["a.png"]
    assert sidecars.entry(moved / "a.png").exported.value == "Exported"
