"""The JSON that describes a project. docs/projects.md gives the format."""

import hashlib
import json
import os
from pathlib import Path, PurePath

import numpy as np

from unscratch.detection.findings import Flags, Survey
from unscratch.document.origin import Origin
from unscratch.document.search import Search
from unscratch.document.steering import Guides, Steering
from unscratch.document.work import Extra, Project, Repair, Work
from unscratch.errors import InputError
from unscratch.finishing.finish import Finish
from unscratch.project.archive import Store
from unscratch.project.members import (
    Json,
    MemberReader,
    MemberWriter,
    digest_of,
    unpacked_size_limit,
)
from unscratch.project.records import as_json, from_json
from unscratch.recipe import Recipe

NAME = "project.json"
FORMAT = "unscratch-project"
VERSION = 2
LONGEST = 16_000_000


def describe(project: Project, members: MemberWriter, folder: Path) -> bytes:
    """For a project in `folder`. Pending repairs are stored as the marks that they came from."""
    work, origin, original = project.work.without_pending(), project.origin, project.photo.pixels
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "photo": {
            "name": origin.name,
            "path": origin.path and str(origin.path),
            "relative_path": origin.path and _relative(origin.path, folder),
            "sha256": origin.sha256,
            "pixels_digest": digest_of(original),
            "shape": original.shape,
            "dtype": original.dtype.name,
        },
        "fingerprint": fingerprint(work),
        "mask": members.selection(work.mask),
        "search": _search_entry(work.search, members),
        "protected": members.selection(work.protected),
        "repairs": [_entry(repair, work, members) for repair in work.repairs],
        "finish": as_json(work.finish),
        "reference": None if project.reference is None else members.array(project.reference),
    }
    extras = {}
    for name, extra in project.extras.items():
        # An extra must never make a project too large to open.
        if members.size + sum(each.nbytes for each in extra.arrays.values()) <= unpacked_size_limit(
            original
        ):
            arrays = {key: members.array(array) for key, array in extra.arrays.items()}
            extras[name] = {"data": extra.data, "arrays": arrays}
    return json.dumps(manifest | {"extras": extras}).encode()


def fingerprint(work: Work) -> str:
    """Changes whenever the finished photo does, and not when marks do."""
    looks = [[MemberWriter().fill(fill) for fill in work.fills], as_json(work.finish)]
    return hashlib.sha256(json.dumps(looks).encode()).hexdigest()[:24]


def parse(store: Store) -> Json:
    """The manifest as the present version has it."""
    manifest = from_json(json.loads(store.read(NAME, LONGEST)), dict)
    if manifest.get("format") != FORMAT:
        raise InputError(f"'{store.path}' is not an Unscratch project.")
    if (version := from_json(manifest["version"], int)) > VERSION:
        raise InputError(f"'{store.path}' was saved by a newer Unscratch; upgrade to open it.")
    return _from_version_1(manifest) if version < 2 else manifest


def origin_in(manifest: Json, container: Path) -> Origin:
    photo = manifest["photo"]
    path = None if photo["path"] is None else Path(photo["path"])
    sha256 = None if photo["sha256"] is None else from_json(photo["sha256"], str)
    return Origin(Path(photo["name"]).name, path, sha256, container)


def places_in(manifest: Json, container: Path) -> list[Path]:
    """Where the photo may be now, the likeliest first."""
    photo, folder = manifest["photo"], container.absolute().parent
    if photo["path"] is None:
        return []
    relative = photo["relative_path"]
    moved_along = [] if relative is None else [Path(os.path.normpath(folder / relative))]
    return [*moved_along, Path(photo["path"]), folder / Path(photo["name"]).name]


def work_in(manifest: Json, reader: MemberReader) -> Work:
    repairs = tuple(_repair(entry, reader) for entry in manifest["repairs"])
    numbers = [repair.number for repair in repairs]
    if numbers != sorted(set(numbers)):
        raise ValueError("its repairs are out of order")
    mask, finish = reader.selection(manifest["mask"]), from_json(manifest["finish"], Finish)
    try:
        finish.check(mask.shape)
    except InputError as error:
        raise ValueError("its finish does not fit the photo") from error
    return Work(
        mask,
        repairs,
        frozenset(entry["number"] for entry in manifest["repairs"] if entry["hidden"]),
        _search(manifest["search"], reader),
        protected=reader.selection(manifest["protected"]) or None,
        finish=finish,
    )


def extras_in(manifest: Json, reader: MemberReader) -> dict[str, Extra]:
    return {
        name: Extra(entry["data"], {key: reader.array(at) for key, at in entry["arrays"].items()})
        for name, entry in manifest["extras"].items()
    }


def _from_version_1(manifest: Json) -> Json:
    return manifest | {
        "version": 2,
        "photo": manifest["photo"] | {"relative_path": None, "pixels_digest": None},
        "fingerprint": None,
        "search": None,
        "protected": None,
        "repairs": [entry | {"steering": None, "search": None} for entry in manifest["repairs"]],
        "finish": {},
        "reference": None,
        "extras": {},
    }


def _relative(photo: Path, folder: Path) -> str | None:
    try:
        return PurePath(os.path.relpath(photo, folder)).as_posix()
    except ValueError:  # It is on another of Windows' drives.
        return None


def _entry(repair: Repair, work: Work, members: MemberWriter) -> Json:
    assert repair.recipe is not None and repair.fill is not None
    steering = repair.steering
    return {
        "number": repair.number,
        "hidden": repair.number in work.hidden,
        "method": repair.recipe.method,
        "blind": repair.recipe.blind,
        "options": dict(repair.recipe.options),
        "grain": repair.recipe.grain,
        "cover_halo": repair.recipe.cover_halo,
        "steering": steering
        and {
            "sample": members.selection(steering.sample),
            "guides": steering.guides,
            "variation": steering.variation,
        },
        "search": _search_entry(repair.search, members),
        "mask": members.selection(repair.mask),
        "result": members.fill(repair.fill),
    }


def _repair(entry: Json, reader: MemberReader) -> Repair:
    recipe = Recipe(
        from_json(entry["method"], str),
        from_json(entry["options"], dict),
        from_json(entry["grain"], float),
        from_json(entry["cover_halo"], bool),
        from_json(entry["blind"], bool),
    )
    steering = None
    if (steered := entry["steering"]) is not None:
        steering = Steering(
            reader.selection(steered["sample"]) or None,
            from_json(steered["guides"], Guides),
            from_json(steered["variation"], int),
        )
    return Repair(
        from_json(entry["number"], int),
        reader.selection(entry["mask"]),
        recipe,
        reader.fill(entry["result"]),
        steering=steering,
        search=_search(entry["search"], reader),
    )


def _search_entry(search: Search | None, members: MemberWriter) -> Json | None:
    if search is None:
        return None
    return {
        "sensitivity": search.sensitivity,
        "places": members.array(search.findings.flags.places),
        "steps": members.array(search.findings.flags.steps),
        "proposal_steps": members.array(search.findings.flags.proposal_steps),
        "chances": members.array(search.findings.flags.chances),
        "proposed": members.selection(search.proposed),
        "accepted": members.selection(search.accepted),
        "found": members.selection(search.found),
        "rejected": members.selection(search.rejected),
    }


def _search(entry: Json | None, reader: MemberReader) -> Search | None:
    if entry is None:
        return None
    found, rejected = reader.selection(entry["found"]), reader.selection(entry["rejected"])
    places = reader.array(entry["places"]).astype(np.intp, casting="same_kind", copy=False)
    steps = reader.array(entry["steps"]).astype(np.uint8, casting="safe", copy=False)
    sensitivity = from_json(entry["sensitivity"], float)
    inside = ((places >= 0) & (places < found.shape[0] * found.shape[1])).all()
    if not (inside and places.shape == steps.shape == (steps.size,) and 0 <= sensitivity <= 1):
        raise ValueError("a search does not fit the photo")
    flags = Flags.of_steps(places, steps)
    if "chances" in entry:
        more = (reader.array(entry[name]) for name in ("proposal_steps", "chances"))
        flags = Flags(places, steps, *more)
    proposed, accepted = (reader.selection(entry.get(name)) for name in ("proposed", "accepted"))
    return Search(Survey.of(found.shape, flags), sensitivity, found, rejected, proposed, accepted)
