"""The thread pools of libraries in a worker: how they survive a fork, and how large they are.

A fork copies a pool's records but not its threads, so work that is given to it waits for ever.
OpenBLAS, MKL and LLVM's OpenMP see to that themselves. GNU's OpenMP and joblib do not.
"""

from __future__ import annotations

import atexit
import multiprocessing.util
import os
import sys
from typing import Any

from threadpoolctl import ThreadpoolController

_PAUSE = "omp_pause_resource_all"  # Of OpenMP 5.0, which came with GCC 9.
_SOFT_PAUSE = 1
_inherited: list[Any] = []  # Kept alive, since their finalizers would act on the parent's pipes.


def prepare_fork() -> None:
    """End OpenMP's idle threads. Each process starts new ones when it needs them."""
    for library in _gnu_openmp():
        if hasattr(library, _PAUSE):
            getattr(library, _PAUSE)(_SOFT_PAUSE)


def recover_from_fork() -> None:
    atexit._clear()  # Those are the parent's, and `release` must not run them.
    for library in _gnu_openmp():
        if not hasattr(library, _PAUSE):
            # Many wheels bundle such an old one. Stay within a parallel region of one thread:
            # the regions nested in it get new threads, and not the pool's.
            library.GOMP_parallel_start(None, None, 1)
    for package in ("joblib.externals.loky", "loky"):
        if module := sys.modules.get(f"{package}.reusable_executor"):
            _inherited.append(vars(module).get("_executor"))
            vars(module)["_executor"] = None


def release() -> None:
    """Free the semaphores and folders of joblib's pool, which it would report as leaked."""
    module = sys.modules.get("joblib.externals.loky.reusable_executor")
    if hasattr(pool := getattr(module, "_executor", None), "terminate"):
        pool.terminate(kill_workers=True)  # type: ignore[union-attr]
        multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
        atexit._run_exitfuncs()


def limit(threads: int) -> None:
    """Hold BLAS and OpenMP to so many threads, except where the user has set their number."""
    if "OMP_NUM_THREADS" in os.environ:  # The BLAS libraries follow it too.
        return
    for name in ("openmp", "openblas", "mkl", "blis"):
        variable = "OMP_NUM_THREADS" if name == "openmp" else f"{name.upper()}_NUM_THREADS"
        if variable not in os.environ:
            os.environ[variable] = str(threads)  # For what the objective loads or starts later.
            for library in ThreadpoolController().select(internal_api=name).lib_controllers:
                library.set_num_threads(min(library.num_threads, threads))
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", str(threads))  # Apple's BLAS.


def _gnu_openmp() -> list[Any]:
    return [each.dynlib for each in ThreadpoolController().select(prefix="libgomp").lib_controllers]
