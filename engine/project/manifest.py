"""The JSON in a project, as types that check it. docs/projects.md gives the format."""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from msgspec import Meta, Struct

from unscratch.document.origin import FileState, Identity
from unscratch.document.status import Status
from unscratch.document.steering import Guides
from unscratch.errors import InputError
from unscratch.finishing.finish import Finish
from unscratch.project.archive import MANIFEST, Archive

FORMAT = "unscratch-project"
VERSION = 3
LONGEST = 16_000_000  # Bytes that one member of JSON may unpack to.

Kind = TypeVar("Kind")
Json = dict[str, Any]
Count = Annotated[int, Meta(ge=0)]
Orientation = Annotated[int, Meta(ge=1, le=8)]


class Tiles(Struct):
    tiles: list[tuple[int, int]]
    picture: str


class FillPart(Struct):
    where: Tiles
    picture: str


SelectionEntry = list[Tiles] | Tiles | None
FillEntry = list[FillPart] | FillPart | None


class ArrayEntry(Struct):
    shape: list[Count]
    dtype: str
    samples: str


class SearchEntry(Struct):
    sensitivity: Annotated[float, Meta(ge=0, le=1)]
    places: ArrayEntry
    steps: ArrayEntry
    found: SelectionEntry
    rejected: SelectionEntry
    proposal_steps: ArrayEntry | None = None
    chances: ArrayEntry | None = None
    proposed: SelectionEntry = None
    accepted: SelectionEntry = None


class SteeringEntry(Struct):
    sample: SelectionEntry
    guides: Guides
    variation: int


class RepairEntry(Struct, omit_defaults=True):
    number: int
    method: str | None
    blind: bool
    options: dict[str, Any]
    grain: float
    cover_halo: bool
    steering: SteeringEntry | None
    search: SearchEntry | None
    mask: SelectionEntry
    result: FillEntry
    pending: bool = False
    snap: bool = False
    extends: bool = False
    replaces: "RepairEntry | None" = None
    answered: SelectionEntry = None


class Page(Struct):
    """Some repairs, with those of their members that are too small to be worth a file."""

    repairs: list[RepairEntry]
    members: dict[str, bytes]


class WorkEntry(Struct):
    mask: SelectionEntry
    protected: SelectionEntry
    search: SearchEntry | None
    finish: Finish
    pages: list[str]
    hidden: list[int]


class ExtraEntry(Struct):
    data: Any
    arrays: dict[str, ArrayEntry]


class PhotoEntry(Struct):
    name: str
    path: str | None
    relative_path: str | None
    file: FileState | None
    pixels: Identity
    turn: Orientation
    followed_turn: Orientation
    keeps_copy: bool


class Summary(Struct, frozen=True):
    """What a list of photos shows of the work."""

    repairs: Count = 0
    proposals: Count = 0
    has_marks: bool = False
    fingerprint: str | None = None
    """Changes whenever the finished picture does. None in version 1."""


class Manifest(Struct):
    format: str
    version: int
    saved_as: str | None
    parent: str | None
    photo: PhotoEntry
    status: Status
    summary: Summary
    work: str
    history: list[tuple[str, str]]
    place_in_history: Count
    reference: ArrayEntry | None
    extras: dict[str, ExtraEntry]


def dumps(value: Any) -> bytes:
    """By Python's own writer, since a file's name need not be Unicode, nor an extra finite."""
    return json.dumps(msgspec.to_builtins(value, enc_hook=_plain)).encode()


def loads(text: bytes, kind: type[Kind]) -> Kind:
    """Unknown fields are ignored. NaN and infinity are refused."""
    json.dumps(value := json.loads(text), allow_nan=False)
    return msgspec.convert(value, kind, dec_hook=_from_plain)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def parse(archive: Archive) -> Manifest:
    """An older version's is given in the present one's terms, with members to match."""
    given = msgspec.convert(json.loads(archive.read(MANIFEST, LONGEST)), Json)
    if given.get("format") != FORMAT:
        raise InputError(f"'{archive.path}' is not an Unscratch project.")
    if (version := msgspec.convert(given["version"], int)) > VERSION:
        raise InputError(f"'{archive.path}' was saved by a newer Unscratch; upgrade to open it.")
    if version < 2:
        given = _from_version_1(given)
    if version < 3:
        given = _from_version_2(given, archive)
    return msgspec.convert(given, Manifest, dec_hook=_from_plain)


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path):
        return value.as_posix()
    raise TypeError(f"A project cannot hold a {type(value).__name__}.")


def _from_plain(kind: type, value: Any) -> Path:
    return Path(msgspec.convert(value, str))


def _from_version_1(old: Json) -> Json:
    return old | {
        "photo": old["photo"] | {"relative_path": None, "pixels_digest": None},
        "fingerprint": None,
        "search": None,
        "protected": None,
        "repairs": [entry | {"steering": None, "search": None} for entry in old["repairs"]],
        "finish": {},
        "reference": None,
        "extras": {},
    }


def _from_version_2(old: Json, archive: Archive) -> Json:
    def member(kind: str, value: Json) -> str:
        content = json.dumps(value).encode()
        archive.inner[name := f"{kind}-{digest(content)}.json"] = content
        return name

    photo, repairs, extras = old["photo"], old["repairs"], dict(old["extras"])
    work = {name: old[name] for name in ("mask", "protected", "search", "finish")}
    if msgspec.convert(old["finish"], Finish).tone.is_on:
        tone = old["finish"]["tone"] | {"on_stored_samples": True}
        work["finish"] = old["finish"] | {"tone": tone}
    work["pages"] = [member("repairs", {"repairs": repairs, "members": {}})]
    work["hidden"] = [entry["number"] for entry in repairs if entry["hidden"]]
    pixels = {"shape": photo["shape"], "dtype": photo["dtype"], "digest": photo["pixels_digest"]}
    status: Json = {"by_hand": bool(repairs or old["mask"])}
    if "status" in extras:
        status = _status_of_version_2(extras.pop("status")["data"], photo, pixels)
    return old | {
        "saved_as": None,
        "parent": None,
        "photo": photo
        | {
            "file": None if photo["sha256"] is None else {"sha256": photo["sha256"]},
            "pixels": pixels,
            "turn": 1,
            "followed_turn": 1,
            "keeps_copy": True,
        },
        "status": status,
        "summary": {
            "repairs": len(repairs),
            "has_marks": old["mask"] is not None,
            "fingerprint": old["fingerprint"],
        },
        "work": member("work", work),
        "history": [],
        "place_in_history": 0,
        "extras": extras,
    }


def _status_of_version_2(old: Any, photo: Json, pixels: Json) -> Json:
    """What cannot be understood is left at its default."""
    old = old if isinstance(old, dict) else {}
    status: Json = {key: old.get(key) is True for key in ("checked", "found_nothing", "by_hand")}
    try:
        export = old["export"] | {"written": {"sha256": old["export"]["sha256"]}}
        if export["path"] == photo["relative_path"]:  # It took the photo's place.
            export["pixels"] = pixels | {"digest": None}
        msgspec.convert(with_export := status | {"exports": [export]}, Status, dec_hook=_from_plain)
    except (KeyError, TypeError, ValueError, msgspec.ValidationError):
        return status
    return with_export
