"""A digest of source code that ignores comments, docstrings and layout."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def fingerprint(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        tree = ast.parse(file.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
                del node.body[0]
        digest.update(ast.dump(tree).encode())
    return digest.hexdigest()[:16]


@cache
def package_fingerprint(name: str) -> str:
    """Taken once, as the package is imported, so that an edit in mid-run mislabels nothing."""
    return fingerprint(Path(import_module(name).__path__[0]).rglob("*.py"))
