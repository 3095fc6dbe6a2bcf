"""Makes work that was read from a file share the objects of like work in memory, for merging."""

from dataclasses import replace
from typing import Any

import numpy as np

from unscratch.document.project import Contents
from unscratch.document.search import Search
from unscratch.document.work import Repair, Work
from unscratch.project.encoding import key_of


def sharing(contents: Contents, model: Work) -> Contents:
    """With the model's own object for each part that is equal to it."""
    repairs = {key_of(repair): repair for repair in model.repairs}
    searches = [each for each in (model.search, *(r.search for r in model.repairs)) if each]

    def shared_search(search: Search | None) -> Search | None:
        for known in searches if search else ():
            assert search is not None
            pairs: Any = zip(known.findings.flags, search.findings.flags, strict=True)
            if all(np.array_equal(*pair) for pair in pairs):
                is_same = key_of(known) == key_of(search)
                return known if is_same else replace(search, findings=known.findings)
        return search

    def shared_repair(repair: Repair) -> Repair:
        if (key := key_of(repair)) not in repairs:
            repairs[key] = replace(repair, search=shared_search(repair.search))
        return repairs[key]

    def shared(work: Work) -> Work:
        stack = tuple(map(shared_repair, work.repairs))
        return replace(work, repairs=stack, search=shared_search(work.search))

    return contents.mapped(shared)
