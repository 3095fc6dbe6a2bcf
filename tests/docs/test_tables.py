import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"
TABLES = runpy.run_path(str(DOCS / "tables.py"))


@pytest.mark.parametrize("name", TABLES["PAGES"])
def test_the_page_describes_every_method_as_it_is_registered(name):
    page, registered = (DOCS / name).read_text("utf-8"), TABLES["PAGES"][name]()
    assert page == TABLES["current"](page, registered), "run `python docs/tables.py`"
    described = " ".join(re.findall(r"<!-- generated: (.*) -->", page)).split()
    assert sorted(described) == sorted(["methods", *(method.name for method in registered)])


def test_the_page_describes_every_preset_as_it_is():
    page = (DOCS / TABLES["PRESETS_PAGE"]).read_text("utf-8")
    assert "`li-zeng`" in page and page == TABLES["current"](page, []), (
        "run `python docs/tables.py`"
    )
