"""Work from a project's members. What two states have in common is read once, and shared."""

from typing import TypeVar

import numpy as np

from unscratch.detection.findings import Flags, Survey
from unscratch.document.manual import is_manual
from unscratch.document.origin import Identity
from unscratch.document.search import Search
from unscratch.document.steering import Steering
from unscratch.document.work import Repair, Work
from unscratch.errors import InputError
from unscratch.project.archive import Archive
from unscratch.project.manifest import LONGEST, Page, RepairEntry, SearchEntry, WorkEntry, loads
from unscratch.project.members import MemberReader
from unscratch.recipe import Recipe

Entry = TypeVar("Entry")


class WorkReader(MemberReader):
    def __init__(self, archive: Archive, photo: Identity) -> None:
        super().__init__(archive, photo)
        self._pages: dict[str, list[Repair]] = {}
        self._repairs: dict[str, Repair] = {}
        self._surveys: dict[str, Survey] = {}

    def work(self, name: str) -> Work:
        entry = self._json(name, WorkEntry)
        if len(set(entry.pages)) != len(entry.pages):
            raise ValueError("it names a page twice")
        repairs = tuple(repair for page in entry.pages for repair in self._page(page))
        numbers = [repair.number for repair in repairs]
        if numbers != sorted(set(numbers)):
            raise ValueError("its repairs are out of order")
        try:
            entry.finish.check(self.shape)
        except InputError as error:
            raise ValueError("its finish does not fit the photo") from error
        return Work(
            self.selection(entry.mask),
            repairs,
            frozenset(entry.hidden).intersection(numbers),
            self._search(entry.search),
            self.selection(entry.protected) or None,
            entry.finish,
        )

    def _json(self, name: str, kind: type[Entry]) -> Entry:
        self._archive.check(size := self._archive.sizes(name)[1], LONGEST)
        return loads(self.read(name, size), kind)

    def _page(self, name: str) -> list[Repair]:
        if name not in self._pages:
            page = self._json(name, Page)
            self._archive.inner |= page.members
            self._pages[name] = [self._repair(entry) for entry in page.repairs]
        return self._pages[name]

    def _repair(self, entry: RepairEntry) -> Repair:
        if (known := repr(entry)) in self._repairs:
            return self._repairs[known]
        recipe = steering = None
        if entry.method is not None:
            recipe = Recipe(entry.method, entry.options, entry.grain, entry.cover_halo, entry.blind)
        if (asked := entry.steering) is not None:
            steering = Steering(self.selection(asked.sample) or None, asked.guides, asked.variation)
        mask, old = self.selection(entry.mask), entry.replaces
        is_stroke = recipe is None or entry.snap or is_manual(recipe)
        if (is_stroke and not mask) if entry.pending else (recipe is None or old is not None):
            raise ValueError("a repair is neither finished nor ready to be carried out")
        if old is not None and (old.pending or old.number != entry.number):
            raise ValueError("a repair replaces one that it cannot")
        self._repairs[known] = Repair(
            entry.number,
            mask,
            recipe,
            None if entry.pending else self.fill(entry.result),
            entry.snap,
            None if old is None else self._repair(old),
            steering,
            self._search(entry.search),
            entry.extends,
            self.selection(entry.answered) or None,
        )
        return self._repairs[known]

    def _search(self, entry: SearchEntry | None) -> Search | None:
        if entry is None:
            return None
        areas = entry.found, entry.rejected, entry.proposed, entry.accepted
        return Search(self._survey(entry), entry.sensitivity, *map(self.selection, areas))

    def _survey(self, entry: SearchEntry) -> Survey:
        grades = [entry.steps, *filter(None, [entry.proposal_steps, entry.chances])]
        if (known := repr([entry.places, grades])) not in self._surveys:
            places = self.array(entry.places).astype(np.intp, casting="same_kind", copy=False)
            levels = [self.array(e).astype(np.uint8, casting="safe", copy=False) for e in grades]
            inside = ((places >= 0) & (places < self.shape[0] * self.shape[1])).all()
            if not inside or {places.shape, *(each.shape for each in levels)} != {(places.size,)}:
                raise ValueError("a search does not fit the photo")
            flags = Flags(places, *levels) if levels[1:] else Flags.of_steps(places, levels[0])
            self._surveys[known] = Survey.of(self.shape, flags)
        return self._surveys[known]
