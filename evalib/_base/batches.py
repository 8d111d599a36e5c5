"""Splitting work on many rows into blocks that stay in the processor's cache."""

from collections.abc import Iterator


def blocks(n_rows: int, row_size: int, elements: int = 2**17) -> Iterator[slice]:
    """Consecutive slices of rows, each with about `elements` values and at least one row."""
    step = max(1, elements // max(row_size, 1))
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))
