"""How worker processes start, and in what form they get their task."""

from __future__ import annotations

import ast
import inspect
import multiprocessing
import os
import pickle
import symtable
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import cloudpickle
import loky

from dfds._checks import warn
from dfds._driver.workers.task import Task


def choose_start(task: Task) -> tuple[Any, Task | bytes]:
    """Start as multiprocessing does, if the task can get there. Otherwise send it by value."""
    method = multiprocessing.get_start_method(allow_none=True)
    method = method or multiprocessing.get_all_start_methods()[0]
    if method == "fork":
        return multiprocessing.get_context(method), task
    script = sys.modules["__main__"]
    if method != "loky" and os.path.isfile(getattr(script, "__file__", "")):
        with suppress(Exception):
            return multiprocessing.get_context(method), _for_script(task, script)
    try:
        return loky.backend.get_context("loky"), cloudpickle.dumps(task)
    except Exception as error:
        raise TypeError(
            f"Worker processes must get a copy of the objective, its args and the constraints: "
            f"{error}. Open files and connections inside the objective, or pass "
            "workers=ThreadPoolExecutor(n)."
        ) from error


def _for_script(task: Task, script: Any) -> bytes:
    """By name where that will do: each worker then loads its own data, files and generators."""
    by_name = pickle.dumps(task)
    if late := _set_at_run_time(script):
        try:
            return cloudpickle.dumps(task)
        except Exception as error:
            warn(
                f"The workers cannot get a copy of all that the objective uses ({error}), and will "
                f"see {', '.join(sorted(late))} only as importing the script leaves them. Pass "
                "what the objective needs of these in args."
            )
    return by_name


def _set_at_run_time(script: Any) -> set[str]:
    """The functions, and their globals, that a worker's import of the script would get wrong."""
    try:
        source = inspect.getsource(script)
    except (OSError, TypeError):  # A frozen program has none.
        return set()
    tests = (node for node in ast.parse(source).body if isinstance(node, ast.If))
    guarded = "\n".join(ast.unparse(node) for node in tests if "__name__" in ast.unparse(node.test))
    symbols = symtable.symtable(guarded, "", "exec").get_symbols()
    # Data that is only mentioned under the guard may have been changed in place there.
    data = {name for name, it in vars(script).items() if not (callable(it) or inspect.ismodule(it))}
    touched = {each.get_name() for each in symbols if each.is_local() or each.get_name() in data}
    used = _globals_of_functions(symtable.symtable(source, "", "exec"))
    late = [each for each in used if each.is_assigned() or each.get_name() in touched]
    return {each.get_name() for each in late + [each for each in symbols if each.is_namespace()]}


def _globals_of_functions(scope: symtable.SymbolTable) -> Iterator[symtable.Symbol]:
    for inner in scope.get_children():
        yield from filter(symtable.Symbol.is_global, inner.get_symbols())
        yield from _globals_of_functions(inner)
