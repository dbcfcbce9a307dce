"""One BLAS thread for the search's own arithmetic.

Its matrices are small. While another core is busy, BLAS's threads spend their time waiting for each
other, and make the search several times slower.
"""

from __future__ import annotations

import functools
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# The threads that process pools, progress bars and notebooks keep. None runs an objective.
_HOUSEKEEPING = re.compile("ExecutorManagerThread|QueueFeederThread|_handle_|tqdm|ipykernel")


@contextmanager
def one_blas_thread(points_out: int) -> Iterator[None]:
    """The limit holds for the whole process, so it is not set if an objective may be running."""
    counts = [] if _objective_may_run(points_out) else _thread_counts()
    for library, _ in counts:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in counts:
            library.set_num_threads(count)


def _objective_may_run(points_out: int) -> bool:
    current = threading.current_thread()
    if not points_out and current is threading.main_thread():
        return False
    others = (thread for thread in threading.enumerate() if thread is not current)
    return not all(_HOUSEKEEPING.search(f"{type(each)} {each.name}") for each in others)


def _thread_counts() -> list[tuple[Any, int]]:
    return [(each, count) for each in _libraries() if (count := each.get_num_threads() or 1) > 1]


@functools.cache
def _libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, beside NumPy's.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
