"""Every name and argument of every release is still offered. Never edit a release's list."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
# Defaults that gave an unsafe answer, and were corrected. Passing the old value still works.
CORRECTED = {
    "evalib.fit_tail_regression changed set_aside",
    "evalib.fit_annual_maxima changed shape_prior",  # Only for minima with dry years.
}


def breaks(released, present):
    """Every way in which a call written for the release could now fail or mean something else."""
    for name, old in released.items():
        if name not in present:
            yield f"{name} is gone"
            continue
        new = {p[0]: (place, *p[1:]) for place, p in enumerate(present[name] or [])}
        for place, (argument, kind, default) in enumerate(old or []):
            new_place, new_kind, new_default = new.pop(argument, (None, None, None))
            moved = kind == "POSITIONAL_OR_KEYWORD" and (new_place, new_kind) != (place, kind)
            if new_kind is None or moved or default not in ("required", new_default):
                yield f"{name} changed {argument}"
        for argument, (_, kind, default) in new.items():
            if default == "required" and not kind.startswith("VAR"):
                yield f"{name} now needs {argument}"


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_the_release_is_still_offered(path):
    assert set(breaks(json.loads(path.read_text("utf-8")), surface())) <= CORRECTED


def test_each_kind_of_break_is_found():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "POSITIONAL_OR_KEYWORD", "2"])
    for now in ({}, {"f": [a]}, {"f": [b, a]}, {"f": [a, [*b[:2], "3"]]}):
        assert list(breaks({"f": [a, b]}, now))
    assert list(breaks({"f": [a]}, {"f": [a, [*b[:2], "required"]]}))
    assert RELEASES and not list(breaks({"f": [a]}, {"f": [a, b]}))
