"""Describes the public API. To record a release: `python -m tests.released.surface > X.json`."""

import dataclasses
import inspect
import json
from pathlib import Path

import evalib as ev
import evalib.notebook


def parameters(function):
    """Each parameter as [name, kind, default], with "required" where there is no default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    found = {}
    for module in (ev, ev.datasets, ev.datasets.published, ev.plots, ev.scoring, evalib.notebook):
        own = [
            name
            for name, thing in vars(module).items()
            if getattr(thing, "__module__", None) == module.__name__ or type(thing) is dict
        ]
        for name in getattr(module, "__all__", [n for n in own if not n.startswith("_")]):
            found |= _describe(f"{module.__name__}.{name}", getattr(module, name))
    makefile = (Path(ev.__file__).parents[1] / "Makefile").read_text("utf-8")
    return found | {
        f"make {x.split(':')[0]}": None
        for x in makefile.splitlines()
        if " ## " in x and "@" not in x
    }


def _describe(path, thing):
    found = {path: parameters(thing) if inspect.isfunction(thing) else None}
    if isinstance(thing, dict):
        for key, value in thing.items():
            found |= _describe(f"{path}[{key!r}]", value)
    elif inspect.isclass(thing) and not issubclass(thing, Warning):
        fields = (
            [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        # Results are made by the library, so only these classes' constructors are public.
        if not fields or thing in (ev.Estimate, ev.MaxLinear):
            found[path] = parameters(thing)
        for name in [*fields, *dir(thing)]:
            if not name.startswith("_"):
                found |= _describe(f"{path}.{name}", getattr(thing, name, None))
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
