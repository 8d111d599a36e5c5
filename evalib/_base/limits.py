"""Long work: refusing what would never finish, and showing the progress of the rest."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

# Work on every pair of sites takes about a minute for so many, and on every triple for the second.
MOST_SITES, MOST_FACTORED = 3000, 1000
_PATIENCE = 3  # Seconds before a progress bar appears.
_bar: ContextVar[Any] = ContextVar("bar", default=None)
_T = TypeVar("_T")


def refuse_over(limit: int, count: int, name: str, what: str, advice: str) -> None:
    if count > limit:
        raise ValueError(f"{name} has {count:,} {what}, and the limit is {limit:,}. {advice}")


def refuse_many_sites(count: int, name: str, limit: int = MOST_SITES) -> None:
    advice = "The work grows faster than their number. Split them, and put one site in a column."
    refuse_over(limit, count, name, "sites", advice)


@contextmanager
def watched(what: str, progress: bool, total: int | None = None) -> Iterator[None]:
    """Count the calls of `tick` on a bar, which appears only if the work is slow."""
    from tqdm import tqdm

    hidden = {} if progress else {"disable": True}  # Otherwise TQDM_DISABLE decides.
    with tqdm(desc=what, total=total, unit=" steps", delay=_PATIENCE, leave=False, **hidden) as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def tick() -> None:
    if (bar := _bar.get()) is not None:
        bar.update()


def ticking(items: Iterable[_T]) -> Iterator[_T]:
    for item in items:
        yield item
        tick()
