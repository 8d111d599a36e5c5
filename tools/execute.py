"""Executing chapters, several at once."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from nbclient import NotebookClient
from nbformat import NotebookNode

CELL_SECONDS = 900
T = TypeVar("T")


def execute(book: NotebookNode, folder: Path) -> None:
    """Run a notebook in place, in a new kernel that starts in the folder."""
    NotebookClient(
        book,
        timeout=CELL_SECONDS,
        kernel_name="python3",
        record_timing=False,
        coalesce_streams=True,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
        resources={"metadata": {"path": str(folder)}},
    ).execute()


def for_each(chapters: Iterable[Path], work: Callable[[Path], T]) -> dict[Path, T]:
    """Do the work for each chapter, one to a core. Threads suffice: the kernels are processes."""
    # The chapters that run studies take longest, so they start first.
    order = sorted(chapters, key=lambda path: "run_study" not in path.read_text("utf-8"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(order, pool.map(work, order), strict=True))
