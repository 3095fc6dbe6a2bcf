"""Makes a project of each print on one scan."""

import itertools
from dataclasses import replace
from pathlib import Path

from unscratch.document.project import Project
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder
from unscratch.files.paths import exists
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.project.names import PROJECT_EXTENSION
from unscratch.store.store import Store


def split_into_prints(store: Store, scan: Project, prints: list[Framing]) -> list[Path]:
    """Each links to the scan, and lies beside it if it can. None replaces an earlier one."""
    folder = scan.origin.path.parent if scan.origin.path else store.places.folder
    try:
        check_folder(folder)
    except InputError:
        check_folder(folder := store.places.folder)
    stem = Path(scan.origin.name).stem
    names = (folder / f"{stem} print {number}{PROJECT_EXTENSION}" for number in itertools.count(1))
    paths = list(itertools.islice((name for name in names if not exists(name)), len(prints)))
    for framing, path in zip(prints, paths, strict=True):
        work = replace(scan.work, finish=Finish(framing))
        store.write_copy(path, Project(scan.photo, scan.origin, work), link=True)
    return paths
