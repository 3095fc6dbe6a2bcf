"""Opens and saves the work on photos. Any thread, window or command may do so at any time."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from unscratch.document.history import History
from unscratch.document.merging import merged
from unscratch.document.project import Contents, Project
from unscratch.document.status import Status
from unscratch.document.tally import tally_of
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files.atomic import commit
from unscratch.files.paths import exists, is_file
from unscratch.project.file import (
    Header,
    opened_photo_copy,
    read_header,
    read_project,
    write_project,
)
from unscratch.project.names import (
    EARLIER,
    ORIGINAL,
    PROJECT_EXTENSION,
    UNREADABLE,
    is_project,
    is_set_aside,
    labelled,
    sidecar_of,
    unlabelled,
)
from unscratch.store import originals
from unscratch.store.claiming import claim, set_aside
from unscratch.store.gate import Gate
from unscratch.store.home import locked
from unscratch.store.identity import PhotoFile, Relation, is_same_photo, turned_back
from unscratch.store.places import Places, readable_header
from unscratch.store.sharing import sharing


@dataclass(frozen=True)
class Checkout:
    """A project as it is stored. A save says which checkout its work began from."""

    path: Path
    """The photo that it belongs to, or the project itself if that was opened by its own name."""
    header: Header
    project: Project
    is_lost: bool = False
    """The photo's file has been looked for in vain, so the project holds a copy."""
    message: str = ""
    """What the user should know of the write that made this checkout."""


class Conflict(Exception):
    """Someone else has saved since the checkout. Merge with theirs, and save again."""

    def __init__(self, theirs: Checkout) -> None:
        super().__init__("The project has been changed elsewhere.")
        self.theirs = theirs


class Store:
    def __init__(self, home: Path | None = None, never_in: Path | None = None) -> None:
        """`home` is Unscratch's own folder. No project is written in the folder `never_in`."""
        self.gate = Gate(home)
        self.home, self.index = self.gate.home, self.gate.index
        self.places = Places(self.home, self.index, never_in)

    def header(self, path: Path) -> Header | None:
        """Of the project of a photo, or of a project. It is quick, and changes nothing."""
        places = reversed(self.places.all_of(_absolute(path)))
        return next(filter(None, map(readable_header, places)), None)

    def settled_header(self, photo: Path) -> Header | None:
        """As `header`, once the project has followed a rename, or made way for a new scan."""
        with locked(self.home):
            return claim(PhotoFile(_absolute(photo)), self.places, self.index).header

    def contents(self, path: Path) -> Contents | None:
        """The work on a photo, without its history. The photo is neither read nor checked."""
        header = self.header(path)
        return None if header is None else read_project(header.path, with_history=False)[1]

    def open(self, path: Path, known: Checkout | None = None) -> Checkout:
        """A photo with its work, or a project. A `known` checkout may save decoding it again.

        Work that cannot be opened does not keep anyone from the photo itself.
        """
        path = _absolute(path)
        if known is not None and known.path == path and _is_as_it_was(known):
            return self.latest(known)
        if is_project(path):
            return self.open_project(path)
        file, header = PhotoFile(path), self.header(path)
        if not (header and any(file.has_bytes_of(each.written) for each in header.status.exports)):
            _ = file.photo  # Decoding is slow, so it is done before the lock is taken.
        with locked(self.home):
            header, notes, exports = claim(file, self.places, self.index)
        if header is not None:
            try:
                return _noting(self._checked_out(path, header.path, file), notes)
            except InputError as error:
                notes.append(f"The earlier work on '{path.name}' cannot be opened. {error}")
        checkout = self._new(path, originals.open_photo(file), Status(exports=tuple(exports)))
        if exports:
            with contextlib.suppress(InputError):
                checkout = self.commit(checkout, checkout.project.contents)
        return _noting(checkout, notes)

    def open_project(self, path: Path) -> Checkout:
        """A project by its own name, whatever that is."""
        path, header = _absolute(path), None
        if is_project(path) and self.header(path):
            with locked(self.home):
                header = self._stored(path)
        return self._checked_out(path, header.path if header else path, None)

    def take_in(self, project: Project) -> Checkout:
        """For work that has no project yet. It never takes the place of other work."""
        photo = project.origin.path
        if photo is None or not project.origin.is_intact() or self.header(photo) is not None:
            name = Path(project.origin.name).stem[:60] or "photo"
            photo = self.places.folder / secrets.token_hex(4) / (name + PROJECT_EXTENSION)
        return self._new(photo, project, Status())

    def latest(self, checkout: Checkout) -> Checkout:
        """With the photo's file and the stored work as they are now."""
        checkout = self._with_photo_now(replace(checkout, is_lost=False))
        stored, ours = self.header(checkout.path), checkout.header
        if stored is None or not is_same_photo(stored.origin, checkout.project.origin):
            aside = self._set_aside_as(checkout) if stored or ours.stamp else None
            if aside is None or aside == self.places.of(checkout.path):
                return checkout
            return replace(
                self.latest(moved := _moved_aside(checkout, aside)), message=moved.message
            )
        if stored.stamp != ours.stamp:
            return self._theirs(checkout, stored) or checkout
        status = replace(stored.status, tally=stored.status.tally or ours.status.tally)
        header = replace(
            stored, origin=ours.origin, status=status, followed_turn=ours.followed_turn
        )
        return replace(checkout, header=header)

    def save(self, checkout: Checkout, contents: Contents, embed: bool = False) -> Checkout:
        """Store work that began from a checkout. With `embed`, the project holds the photo too.

        Raises `Conflict`, or `InputError` if there is nowhere to write.
        """
        checkout = self._with_photo_now(checkout)
        with locked(self.home):
            checkout, stored, is_blocked = self._standing(checkout)
            if stored is not None and stored.stamp != checkout.header.stamp:
                if theirs := self._theirs(checkout, stored):
                    raise Conflict(theirs)
                is_blocked = not self._renamed(stored.path, UNREADABLE)
                stored = None
            project, ours = checkout.project, checkout.header
            header = stored or replace(ours, stamp=None, has_copy=False, parent=ours.stamp)
            keeps_copy = embed or header.keeps_copy or project.origin.path is None
            has_copy = keeps_copy or checkout.is_lost
            is_held = header.has_copy and (header.keeps_copy or checkout.is_lost)
            copy = originals.photo_copy(project) if has_copy and not is_held else None
            header = replace(
                header,
                origin=project.origin,
                followed_turn=ours.followed_turn,
                status=header.status.after(contents.work, ours.followed_turn),
                keeps_copy=keeps_copy,
                has_copy=has_copy,
            )
            header, message = self.places.write(checkout.path, header, contents, copy, is_blocked)
        origin = replace(project.origin, container=header.path if has_copy else None)
        project = replace(project.holding(contents), origin=origin, notes=())
        message = " ".join(filter(None, [checkout.message, message]))
        return replace(checkout, header=header, project=project, message=message)

    def commit(self, checkout: Checkout, contents: Contents) -> Checkout:
        """As `save`, but merging with whatever others have saved."""
        with locked(self.home):
            try:
                return self.save(checkout, contents)
            except Conflict as conflict:
                theirs = conflict.theirs
            return self.save(
                theirs, merged(checkout.project.contents, contents, theirs.project.contents)
            )

    def edit(self, path: Path, name: str, change: Callable[[Work], Work]) -> Header:
        """Make one edit that can be undone, without decoding the photo if it has a project.

        Repairs that it leaves pending are carried out when the photo is next opened or exported.
        """
        with locked(self.home):
            header, contents = read_project(self._stored_or_new(path := _absolute(path)).path)
            work = change(contents.work)
            header = replace(header, status=header.status.after(work, header.followed_turn))
            return self.places.write(path, header, contents.edited(name, work))[0]

    def step_history(self, path: Path, name: str, direction: int) -> Header:
        """Undo an edit of this name with -1, or redo it with 1, without decoding the photo."""
        with locked(self.home):
            header, contents = read_project(self._stored_or_new(path := _absolute(path)).path)
            history = History(contents.work, contents.timeline)
            if not history.step(name, direction):
                raise InputError(f"The history of '{path.name}' no longer holds that step.")
            header = replace(header, status=header.status.after(history.work, header.followed_turn))
            contents = contents._replace(work=history.work, timeline=history.timeline)
            return self.places.write(path, header, contents)[0]

    def set_status(self, path: Path, change: Callable[[Status], Status]) -> Header:
        """Record, say, that a photo is checked. Neither the photo nor its work is read."""
        with locked(self.home):
            header = self._stored_or_new(path := _absolute(path))
            return self.places.write(path, replace(header, status=change(header.status)))[0]

    def write_copy(self, path: Path, project: Project, link: bool = False) -> None:
        """Write a project that stands alone, with the photo inside unless it is to `link` to it."""
        path, project = _absolute(path), originals.with_identity(project)
        origin = project.origin
        with locked(self.home):
            earlier = readable_header(path)
            if earlier and not is_same_photo(earlier.origin, origin):
                self.places.rename(path, labelled(path, EARLIER))
                earlier = None
            has_copy = not (link and origin.is_intact()) or bool(earlier and earlier.has_copy)
            header = replace(
                earlier or Header(path, origin),
                origin=origin,
                status=(earlier.status if earlier else Status()).after(project.work, origin.turn),
                followed_turn=origin.turn,
                has_copy=has_copy,
                keeps_copy=has_copy,
            )
            copy = None if earlier and earlier.has_copy else originals.photo_copy(project)
            self.index.note(
                write_project(path, header, project.contents._replace(timeline=None), copy)
            )

    def original_of(self, path: Path) -> Path | None:
        """The file that an export was made from, if it has a project which still knows that.

        An original that only the project holds is put beside it as a picture.
        """
        header = self.header(path)
        if header is None:
            return None
        if found := originals.located(header):
            return None if found[0].path == path else found[0].path
        if not header.has_copy:
            return None
        with opened_photo_copy(header.path) as (name, copy):
            kept = labelled(path.with_suffix(Path(name).suffix), ORIGINAL)
            with self.gate.replacing(kept, None, []) as partial, partial.open("wb") as file:
                shutil.copyfileobj(copy, file)
        return kept

    def replace_project(self, partial: Path, path: Path, is_foreign: bool) -> None:
        """Give a finished project its name. One that someone has worked on is first set aside."""
        with locked(self.home):
            earlier = self._stored(path)
            is_worked_on = earlier is None or earlier.status.by_hand or earlier.has_copy
            for place in filter(is_file, self.places.all_of(path)):
                if is_foreign and is_worked_on:
                    self.places.rename(place, labelled(place, EARLIER))
                elif place != path:
                    self.places.remove(place)
            commit(partial, path)
            self.index.note(read_header(path))

    def _new(self, path: Path, project: Project, status: Status) -> Checkout:
        header = Header(
            self.places.of(path), project.origin, status, followed_turn=project.origin.turn
        )
        return Checkout(path, header, project)

    def _checked_out(self, path: Path, project_path: Path, file: PhotoFile | None) -> Checkout:
        header, contents = read_project(project_path)
        is_source = file is not None and file.relation(header) is Relation.SOURCE
        project = originals.with_photo(header, contents, file if is_source else None)
        header = replace(header, origin=project.origin, followed_turn=project.origin.turn)
        if header.status.tally is None:
            header = replace(header, status=replace(header.status, tally=tally_of(project.work)))
        self.index.note(header)
        return Checkout(path, header, project)

    def _stored(self, path: Path) -> Header | None:
        """The project that is named after a path, with any spare of it brought back."""
        headers = [*filter(None, map(readable_header, self.places.all_of(path)))]
        if not headers:
            return None
        same = [each for each in headers[:-1] if is_same_photo(each.origin, headers[-1].origin)]
        place = self.places.of(path)
        is_blocked = is_file(place) and all(each.path != place for each in (*same, headers[-1]))
        with contextlib.suppress(InputError):
            return self.places.united(path, [*same, headers[-1]], is_blocked)
        return headers[-1]

    def _stored_or_new(self, path: Path) -> Header:
        header = self._stored(path)
        if header is None or (
            header.path != self.places.of(path) and is_file(self.places.of(path))
        ):
            checkout = self.open(path)
            header = self.commit(checkout, checkout.project.contents).header
        return header

    def _with_photo_now(self, checkout: Checkout) -> Checkout:
        """If the photo's file has changed or gone, it is looked for by its pixels."""
        project = originals.with_identity(checkout.project)
        origin, path, is_lost = project.origin, checkout.path, checkout.is_lost
        if origin.state is not None and origin.state.seems_at(origin.path):
            is_lost = False
        elif not is_lost:
            header = replace(
                checkout.header, path=self.places.of(path), origin=origin, former_photo=None
            )
            is_lost = (found := originals.located(header)) is None
            if found is not None:
                photo = replace(turned_back(found[0].photo, found[1]), pixels=project.photo.pixels)
                project = replace(project, photo=photo, origin=originals.origin_in(header, *found))
                path = self._followed(replace(checkout, header=header), found[0])
        return Checkout(path, replace(checkout.header, origin=project.origin), project, is_lost)

    def _followed(self, checkout: Checkout, file: PhotoFile) -> Path:
        """The photo's new name if it was renamed while open. Its project follows it there."""
        is_beside = file.path.parent == checkout.path.parent and not unlabelled(file.path, ORIGINAL)
        if is_project(checkout.path) or exists(checkout.path) or not is_beside:
            return checkout.path
        with locked(self.home):
            there, ours = claim(file, self.places, self.index).header, self._stored(checkout.path)
            if there and not is_same_photo(there.origin, checkout.header.origin):
                return checkout.path
            if there and ours and is_same_photo(ours.origin, there.origin):
                # Work has been saved under both names. Neither side has deleted the other's.
                with contextlib.suppress(InputError):
                    self.places.united(file.path, [there, replace(ours, origin=there.origin)])
        return file.path

    def _standing(self, checkout: Checkout) -> tuple[Checkout, Header | None, bool]:
        """The stored project of a checkout's photo, and whether other work blocks its place.

        Whichever of two projects is not of the photo that is there now makes way.
        """
        path, origin, headers, is_blocked = checkout.path, checkout.project.origin, [], False
        for place in filter(is_file, self.places.all_of(path)):
            header = readable_header(place)
            if header is not None and is_same_photo(header.origin, origin):
                headers.append(header)
                continue
            if header is not None and not self._outranks(checkout, header):
                aside = self._set_aside_as(checkout) or labelled(self.places.of(path), EARLIER)
                return self._standing(_moved_aside(checkout, aside))
            if header is None:
                is_free = self._renamed(place, UNREADABLE)
            else:
                with contextlib.suppress(InputError):
                    set_aside(header, self.places)
                is_free = not exists(place)
            is_blocked |= not is_free
        if not headers:
            return checkout, None, is_blocked
        with contextlib.suppress(InputError):
            return checkout, self.places.united(path, headers, is_blocked), is_blocked
        return checkout, headers[-1], is_blocked

    def _outranks(self, checkout: Checkout, other: Header) -> bool:
        file, ours = PhotoFile(checkout.path), checkout.header
        with contextlib.suppress(InputError):
            return (
                not is_project(checkout.path)
                and bool(file.relation(ours))
                and not file.relation(other)
            )
        return False

    def _set_aside_as(self, checkout: Checkout) -> Path | None:
        """The project of a checkout's photo, if it has had to make way for a new scan's."""
        origin, folder = checkout.project.origin, self.places.of(checkout.path).parent
        assert origin.identity is not None
        links = self.index.links(origin.identity.shape[0] * origin.identity.shape[1])
        aside = [link.project for link in links if is_set_aside(link.project)]
        aside += [sidecar_of(origin.path)] if origin.path and not checkout.is_lost else []
        headers = (readable_header(path) for path in aside if path.parent == folder)
        return next((h.path for h in headers if h and is_same_photo(h.origin, origin)), None)

    def _theirs(self, checkout: Checkout, stored: Header) -> Checkout | None:
        """None if what is stored cannot be read."""
        try:
            header, contents = read_project(stored.path)
        except InputError:
            return None
        project = checkout.project.holding(sharing(contents, checkout.project.work))
        header = replace(header, origin=project.origin)
        return replace(checkout, header=header, project=replace(project, notes=()))

    def _renamed(self, project: Path, label: str) -> bool:
        try:
            self.places.rename(project, labelled(project, label))
        except InputError:
            return False
        return True


def _absolute(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def _moved_aside(checkout: Checkout, target: Path) -> Checkout:
    header, name = checkout.header, checkout.project.origin.name
    header = replace(header, path=target, status=replace(header.status, exports=()))
    message = f"'{name}' is now another picture; this work is kept as '{target.name}'."
    return replace(checkout, path=target, header=header, message=message)


def _noting(checkout: Checkout, notes: list[str]) -> Checkout:
    project = checkout.project
    return replace(checkout, project=replace(project, notes=(*notes, *project.notes)))


def _is_as_it_was(checkout: Checkout) -> bool:
    """Whether the file that was opened is still the photo, or the export that took its place."""
    origin, path = checkout.project.origin, checkout.path
    if origin.turn != checkout.header.followed_turn:
        return False
    states = [origin.state, *(record.written for record in checkout.header.status.exports)]
    return is_project(path) or any(state and state.is_at(path) for state in states)
