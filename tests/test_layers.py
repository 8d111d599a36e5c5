"""Imports run one way. The contributing page draws the same tree."""

import ast
import graphlib

import pytest

from tools.chapters import ROOT

PACKAGE = ROOT / "evalib"
ESTIMATORS = ["_base", "records", "gpd", "paper", "beyond"]
# What each part may import, beside itself.
ALLOWED = {name: ESTIMATORS[:place] for place, name in enumerate(ESTIMATORS)} | {
    "plots": ESTIMATORS,
    "io": ["_base", "records"],
    "study": ["_base"],
    "scoring": ["_base"],
    "simulators": ["_base", "gpd", "paper"],
    "datasets": ["_base", "io", "simulators"],
    "notebook": ["datasets", "plots"],
}
# The folders within a layer. None imports another: what two share lies beside them.
FOLDERS = {
    "paper": ["max_linear"],
    "beyond": ["failure", "events", "maxima", "regression", "joint", "conditional"],
}


def imports(source):
    """The full name of everything that the source imports, in a function or at its top."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = "evalib.<relative>" if node.level else node.module
            found |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
    return found


def faults(module, source):
    """Each way in which a module, named as in beyond.maxima.fit, breaks the order."""
    part, *inner = module.split(".")
    if part not in ALLOWED or inner[:-1] not in [[], *([name] for name in FOLDERS.get(part, []))]:
        yield f"{module} lies in a folder that has no place in the order"
        return
    for name in imports(source):
        package, layer, folder, *_ = [*name.split("."), None, None]
        if package == "matplotlib" and part not in ("plots", "notebook"):
            yield f"{module} imports Matplotlib"
        if package == "evalib" and layer not in (None, part, *ALLOWED[part]):
            yield f"{module} imports {name}"
        is_chapter = package == "evalib" and layer == "beyond" and folder in FOLDERS["beyond"]
        if part == "beyond" and is_chapter and [folder] != inner[:-1]:
            yield f"{module} imports from another chapter's folder"


SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text("utf-8")
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def test_every_folder_keeps_to_the_order():
    assert {name.split(".")[0] for name in SOURCES} == set(ALLOWED)
    assert [fault for name, source in SOURCES.items() for fault in faults(name, source)] == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("spatial.fit", ""),
        ("beyond.spatial.fit", ""),
        ("records.years", "from evalib import gpd"),
        ("gpd.fit", "def fit():\n    import evalib.datasets.published"),
        ("gpd.fit", "from ..paper import margins"),
        ("paper.sites", "import matplotlib.pyplot as plt"),
        ("beyond.maxima.fit", "from evalib.io.tables import read_table"),
        ("beyond.maxima.fit", "from evalib.beyond.events import ladder"),
        ("beyond.binned", "from evalib.beyond import joint"),
    ],
)
def test_each_kind_of_breach_is_found(module, source):
    assert list(faults(module, source))


def test_no_modules_import_each_other():
    graph = {f"evalib.{name}": imports(source) for name, source in SOURCES.items()}
    assert "evalib.gpd.intervals" in graph["evalib.gpd.fit"]
    graphlib.TopologicalSorter(graph).prepare()  # It raises on a cycle.


def test_the_tests_mirror_the_library():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert {str(f) for f in folders if not (PACKAGE / f).is_dir()} == {"book", "released"}
