"""Holding numerical libraries to one thread while a replicate runs.

They add in an order that depends on their threads, and those vary with the number of workers.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

_lock = threading.Lock()
_blas_limit = ExitStack()
_running = 0


@lru_cache(maxsize=2)
def _pools(kind: str, modules_loaded: int) -> Any:
    """Finding the libraries is slow, so it is repeated only after an import may have added one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api=kind)


@contextmanager
def one_thread() -> Iterator[None]:
    # OpenMP's limit belongs to a thread, but BLAS's to the whole process. So the first replicate
    # to start sets that one, and the last to finish restores it.
    global _running
    with _lock:
        if not _running:
            _blas_limit.enter_context(_pools("blas", len(sys.modules)).limit(limits=1))
        _running += 1
    try:
        with _pools("openmp", len(sys.modules)).limit(limits=1):
            yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _blas_limit.close()
