"""What this user's Unscratch remembers of projects and outputs in other folders.

Every row is only a hint, which is checked against the file that it names. Without the index, work
is still found beside its photo.
"""

import contextlib
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from unscratch.document.origin import Identity
from unscratch.document.status import ExportRecord
from unscratch.project import manifest
from unscratch.project.file import Header

_TABLES = """
CREATE TABLE IF NOT EXISTS photos (project BLOB, photo BLOB, area INTEGER, identity BLOB);
CREATE INDEX IF NOT EXISTS photos_by_project ON photos (project);
CREATE INDEX IF NOT EXISTS photos_by_area ON photos (area);
CREATE INDEX IF NOT EXISTS photos_by_path ON photos (photo);
CREATE TABLE IF NOT EXISTS outputs (
    target BLOB, digest TEXT, source BLOB, project TEXT, record BLOB);
CREATE INDEX IF NOT EXISTS outputs_by_target ON outputs (target);
CREATE INDEX IF NOT EXISTS outputs_by_digest ON outputs (digest);
"""


class Link(NamedTuple):
    project: Path
    identity: Identity


class Output(NamedTuple):
    """A picture that a batch wrote."""

    record: ExportRecord
    source: Path
    project_stamp: str | None
    """Of the project that was written with it."""
    digest: str | None = None
    """Of its pixels as they are stored, if it took the place of a photo which it changed."""


class Index:
    def __init__(self, home: Path) -> None:
        self._path = home / "index.sqlite"

    def note(self, header: Header) -> None:
        """Remember which photos a project is of."""
        # After a kill, two records may have one path, and either may be of the file there.
        photos = [(record.path, record.pixels) for record in header.status.replacements]
        photos.append((header.origin.path or header.path, header.identity))
        project = os.fsencode(header.path)
        rows = {
            (project, _real(path), pixels.shape[0] * pixels.shape[1], manifest.dumps(pixels))
            for path, pixels in photos
            if pixels is not None
        }
        # The index itself is asked, since another program may have changed it.
        if rows != set(self._rows("SELECT * FROM photos WHERE project = ?", project)):
            self._change(
                ("DELETE FROM photos WHERE project = ?", [project]),
                *(("INSERT INTO photos VALUES (?, ?, ?, ?)", row) for row in rows),
            )

    def forget(self, project: Path) -> None:
        self._change(("DELETE FROM photos WHERE project = ?", [os.fsencode(project)]))

    def projects_of(self, photo: Path) -> list[Path]:
        rows = self._rows("SELECT project FROM photos WHERE photo = ?", _real(photo))
        return [Path(os.fsdecode(project)) for (project,) in rows]

    def projects_without_photo(self, area: int) -> list[Path]:
        """Those whose photo, of so many pixels, is no longer where it was."""
        rows = self._rows("SELECT project, photo FROM photos WHERE area = ?", area)
        return [Path(os.fsdecode(project)) for project, photo in rows if not os.path.lexists(photo)]

    def links(self, area: int) -> list[Link]:
        """The projects of photos with so many pixels."""
        rows = self._rows("SELECT project, identity FROM photos WHERE area = ?", area)
        return [
            Link(Path(os.fsdecode(at)), msgspec.json.decode(of, type=Identity)) for at, of in rows
        ]

    def add_output(self, output: Output) -> None:
        """A few before it are remembered too, since a kill may leave one of those in place."""
        record, target = output.record, _real(output.record.path)
        row = target, output.digest, os.fsencode(output.source), output.project_stamp
        newest = "SELECT rowid FROM outputs WHERE target = ?1 ORDER BY rowid DESC LIMIT 4"
        self._change(
            ("INSERT INTO outputs VALUES (?, ?, ?, ?, ?)", (*row, manifest.dumps(record))),
            (f"DELETE FROM outputs WHERE target = ?1 AND rowid NOT IN ({newest})", [target]),
        )

    def outputs_at(self, target: Path) -> list[Output]:
        """The newest first."""
        return self._outputs("target", _real(target))

    def outputs_with(self, digest: str) -> list[Output]:
        return self._outputs("digest", digest)

    def _outputs(self, column: str, value: object) -> list[Output]:
        query = f"SELECT record, source, project, digest FROM outputs WHERE {column} = ?"
        return [
            Output(manifest.loads(record, ExportRecord), Path(os.fsdecode(source)), *rest)
            for record, source, *rest in self._rows(query + " ORDER BY rowid DESC", value)
        ]

    def _rows(self, query: str, *values: object) -> list[Any]:
        with contextlib.suppress(sqlite3.Error, OSError):
            if self._path.exists():
                with contextlib.closing(sqlite3.connect(self._path)) as database:
                    return database.execute(query, values).fetchall()
        return []

    def _change(self, *statements: tuple[str, Sequence[object]]) -> None:
        with contextlib.suppress(sqlite3.Error, OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with contextlib.closing(sqlite3.connect(self._path)) as database, database:
                    database.executescript(_TABLES)
                    for statement in statements:
                        database.execute(*statement)
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                    self._path.unlink()  # The next change begins it again.


def _real(path: Path) -> bytes:
    try:
        return os.fsencode(os.path.realpath(path))
    except ValueError:  # It holds a null, and so leads nowhere.
        return os.fsencode(path)
