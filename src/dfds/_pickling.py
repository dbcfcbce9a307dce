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
from dfds._strategy import Sample
from dfds._unseen import UnseenPoints

VERSION = 1  # Of the outer state. To change it, keep a reader for every earlier one.
LAYOUT = 1  # Of the variant. Raise it when a field keeps its name but changes its meaning.


def dump_state(navigator: Navigator) -> dict[str, Any]:
    domain, ledger = navigator.domain, navigator.ledger.copy()
    kinds = {shape: kind for kind, shape in SHAPES.items()}
    pickler = _CoursePickler(domain)
    blob = pickler.dumps(navigator.course)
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
            "fields": {
                f"{cls.__module__}.{cls.__qualname__}": _fields(cls) for cls in pickler.classes
            },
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
    course = _load_course(state["variant"], navigator.domain)
    if course is None:
        navigator.rebuild()
    else:
        navigator.course = course
    return navigator


def clone(navigator: Navigator) -> Navigator:
    """A deep copy. It shares what never changes: settings, domain, outcomes, samples' arrays."""
    twin = copy.copy(navigator)
    twin.ledger, twin.unseen = navigator.ledger.copy(), copy.deepcopy(navigator.unseen)
    pickler = _CopyingPickler(navigator.domain)  # Several times faster than copy.deepcopy.
    twin.course = _CourseUnpickler(pickler.dumps(navigator.course), pickler.aside, {}).load()
    return twin


def _load_course(stored: dict[str, Any], domain: Domain) -> Course | None:
    if stored["layout"] != LAYOUT:
        return None
    try:
        return _CourseUnpickler(stored["blob"], [domain, domain.region], stored["fields"]).load()
    except Exception:  # Old bytes can fail against new classes in any way at all.
        return None


def _set_aside(index: int) -> Any:
    """Stands in the blob for an object that is kept out of it."""
    raise pickle.UnpicklingError("A variant can be loaded only by the search that holds it.")


class _CoursePickler(pickle.Pickler):
    """Keeps out the domain and its region, which may hold a user's lambda."""

    def __init__(self, domain: Domain) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file, protocol=5)
        self.aside: list[Any] = [domain, domain.region]
        self.classes: list[type] = []

    def dumps(self, course: Course) -> bytes:
        self.dump(course)
        return self.file.getvalue()

    def reducer_override(self, obj: Any) -> Any:
        if obj is self.aside[0] or obj is self.aside[1]:
            return _set_aside, (int(obj is self.aside[1]),)
        if isinstance(obj, type) and obj.__module__.startswith("dfds._"):
            self.classes.append(obj)
        return NotImplemented


class _CopyingPickler(_CoursePickler):
    """Also keeps out arrays and samples, which are quicker copied than pickled."""

    def reducer_override(self, obj: Any) -> Any:
        if type(obj) is Sample:
            self.aside.append(Sample(obj.u, obj.x, obj.value, obj.constraints, obj.violation))
        elif type(obj) is np.ndarray and not obj.dtype.hasobject:
            self.aside.append(obj.copy(order="K"))
        else:
            return super().reducer_override(obj)
        return _set_aside, (len(self.aside) - 1,)


class _CourseUnpickler(pickle.Unpickler):
    def __init__(self, blob: bytes, aside: list[Any], fields: dict[str, list[str]]) -> None:
        super().__init__(io.BytesIO(blob))
        self.aside, self.fields = aside, fields

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if found is _set_aside:
            return self.aside.__getitem__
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
