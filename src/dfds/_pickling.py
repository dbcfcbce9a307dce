"""The stored form of a search, which every later release must open.

The outer state is builtins and arrays, and alone holds everything the user paid for. The variant
goes inside as opaque bytes. If those do not fit today's classes, a fresh variant is made from the
evaluations.
"""

from __future__ import annotations

import copy
import dataclasses
import dis
import functools
import io
import pickle
from typing import Any

import numpy as np

from dfds._axis import Axis
from dfds._domain import Domain
from dfds._ledger import Ledger
from dfds._navigator import Course, Navigator
from dfds._regions import SHAPES
from dfds._settings import Settings
from dfds._stop_reason import StopReason
from dfds._unseen import UnseenPoints

VERSION = 1  # Of the outer state. To change it, keep a reader for every earlier one.
LAYOUT = 1  # Of the variant. Raise it when a field keeps its name but changes its meaning.


def dump_state(navigator: Navigator) -> dict[str, Any]:
    domain, ledger = navigator.domain, navigator.ledger.copy()
    kinds = {shape: kind for kind, shape in SHAPES.items()}
    blob, classes = _dump_course(navigator)
    return {
        "version": VERSION,
        "settings": dataclasses.asdict(navigator.settings),
        "axes": [axis._asdict() for axis in domain.axes],
        "x0": domain.x0,
        "region": domain.shape and (kinds[type(domain.shape)], dict(vars(domain.shape))),
        "anchor": domain.anchor,
        "ledger": {field.name: getattr(ledger, field.name) for field in dataclasses.fields(ledger)},
        "rng": navigator.unseen.rng.bit_generator.state,
        "cursor": navigator.unseen.cursor,
        "spare": navigator.unseen.spare,
        "stopped": navigator.stopped and navigator.stopped.value,
        "exhausted": navigator.exhausted,
        "variant": {
            "layout": LAYOUT,
            "fields": {f"{cls.__module__}.{cls.__qualname__}": _fields(cls) for cls in classes},
            "blob": blob,
        },
    }


def load_state(state: dict[str, Any]) -> Navigator:
    if state["version"] > VERSION:
        raise pickle.UnpicklingError(
            f"This search was stored in format version {state['version']}, but this release of "
            f"dfds reads up to version {VERSION}. Upgrade dfds to open it."
        )
    shape = state["region"] and SHAPES[state["region"][0]](**state["region"][1])
    axes = tuple(Axis(**fields) for fields in state["axes"])
    rng = np.random.default_rng(0)
    rng.bit_generator.state = state["rng"]
    navigator = Navigator(
        Settings(**state["settings"]),
        Domain(axes, state["x0"], shape, state["anchor"]),
        Ledger(**state["ledger"]),
        UnseenPoints(rng, state["cursor"], state["spare"]),
        stopped=state["stopped"] and StopReason(state["stopped"]),
        exhausted=state["exhausted"],
    )
    course = _load_stored_course(state["variant"], navigator.domain)
    if course is None:
        navigator.rebuild()
    else:
        navigator.course = course
    return navigator


def clone(navigator: Navigator) -> Navigator:
    """A deep copy. It shares what never changes: settings, domain and remembered outcomes."""
    twin = copy.copy(navigator)
    twin.ledger, twin.unseen = navigator.ledger.copy(), copy.deepcopy(navigator.unseen)
    twin.course = _CourseUnpickler(_dump_course(navigator)[0], navigator.domain, None).load()
    return twin


def _load_stored_course(stored: dict[str, Any], domain: Domain) -> Course | None:
    if stored["layout"] != LAYOUT:
        return None
    try:
        return _CourseUnpickler(stored["blob"], domain, stored["fields"]).load()
    except Exception:  # Old bytes can fail against new classes in any way at all.
        return None


def _dump_course(navigator: Navigator) -> tuple[bytes, list[type]]:
    file = io.BytesIO()
    pickler = _CoursePickler(file, navigator.domain)
    pickler.dump(navigator.course)
    return file.getvalue(), pickler.classes


def _part_of_domain(name: str) -> Any:
    """Stands in the blob for the domain or its region, which may hold a user's lambda."""
    raise pickle.UnpicklingError(f"The {name} is supplied by the search that holds this blob.")


class _CoursePickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, domain: Domain) -> None:
        super().__init__(file, protocol=5)
        self.domain = domain
        self.classes: list[type] = []

    def reducer_override(self, obj: Any) -> Any:
        if obj is self.domain:
            return _part_of_domain, ("domain",)
        if obj is self.domain.region:
            return _part_of_domain, ("region",)
        if isinstance(obj, type) and obj.__module__.startswith("dfds._"):
            self.classes.append(obj)
        return NotImplemented


class _CourseUnpickler(pickle.Unpickler):
    def __init__(self, blob: bytes, domain: Domain, fields: dict[str, list[str]] | None) -> None:
        super().__init__(io.BytesIO(blob))
        self.parts = {"domain": domain, "region": domain.region}
        self.fields = fields or {}

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if found is _part_of_domain:
            return self.parts.get
        stored = self.fields.get(f"{module}.{name}")
        if stored is not None and stored != _fields(found):
            raise pickle.UnpicklingError(f"The fields of {name} have changed.")
        return found


@functools.cache
def _fields(cls: type) -> list[str]:
    """The names that a class declares, in order, and those that its methods assign."""
    declared: list[str] = []
    assigned: set[str] = set()
    for base in cls.__mro__:
        if base.__module__.startswith("dfds"):
            members = vars(base)
            declared += [*getattr(base, "__annotations__", ()), *members.get("__slots__", ())]
            for code in (item.__code__ for item in members.values() if hasattr(item, "__code__")):
                steps = dis.get_instructions(code)
                assigned.update(step.argval for step in steps if step.opname == "STORE_ATTR")
    return [*dict.fromkeys(declared), *sorted(assigned.difference(declared))]
