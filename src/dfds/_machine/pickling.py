"""The stored form of a search, which every later release must open.

The outer state is builtins and arrays, and alone holds everything the user paid for. The variant
goes inside as opaque bytes, with the version of their layout. If that is not today's, a fresh
variant is made from the evaluations.
"""

from __future__ import annotations

import copy
import dataclasses
import io
import pickle
from typing import Any

import numpy as np

from dfds._machine.archive import Archive
from dfds._machine.engine import Engine, VariantState
from dfds._machine.settings import Settings
from dfds._machine.stop_reason import StopReason
from dfds._machine.unseen import UnseenPoints
from dfds._space.axis import Axis
from dfds._space.domain import Domain
from dfds._space.regions import SHAPES
from dfds._strategy import Sample

VERSION = 2  # Of the outer state. To change it, keep a reader for every earlier one.
# Of each variant's classes and fields. Raise one whenever a field comes, goes or changes meaning.
# The paper's points may never change, so a new layout of that variant needs a migration.
LAYOUTS = {"paper": 1, "refined": 6}

# Where version 1 kept what a stored paper variant names.
_MOVED_MODULES = {
    "dfds._baseline_searches": "dfds._paper.baselines",
    "dfds._navigator": "dfds._machine.engine",
    "dfds._paper": "dfds._paper.algorithm",
    "dfds._pickling": __name__,
    "dfds._ray_walk": "dfds._paper.ray_walk",
}
_RENAMED_CLASSES = {"Course": "VariantState"}


def dump_state(engine: Engine) -> dict[str, Any]:
    domain, archive = engine.domain, engine.archive.copy()
    kinds = {shape: kind for kind, shape in SHAPES.items()}
    return {
        "version": VERSION,
        "settings": dataclasses.asdict(engine.settings),
        "axes": [axis._asdict() for axis in domain.axes],
        "x0": domain.x0,
        "region": domain.shape and (kinds[type(domain.shape)], dict(vars(domain.shape))),
        "anchor": domain.anchor,
        "ledger": {
            field.name: getattr(archive, field.name) for field in dataclasses.fields(archive)
        },
        "rng": engine.unseen.rng.bit_generator.state,
        "cursor": engine.unseen.cursor,
        "spare": engine.unseen.spare,
        "stopped": engine.stopped and engine.stopped.value,
        "exhausted": engine.exhausted,
        "variant": {
            "layout": LAYOUTS[engine.settings.variant],
            "blob": _VariantPickler(domain).dumps(engine.variant),
            "guess": pickle.dumps(engine.guess, protocol=5),
        },
    }


def load_state(state: dict[str, Any]) -> Engine:
    if state["version"] > VERSION:
        raise pickle.UnpicklingError(
            f"This search was stored in format version {state['version']}, but this release of "
            f"dfds reads up to version {VERSION}. Upgrade dfds to open it."
        )
    shape = state["region"] and SHAPES[state["region"][0]](**state["region"][1])
    axes = tuple(Axis(**fields) for fields in state["axes"])
    rng = np.random.default_rng(0)
    rng.bit_generator.state = state["rng"]
    engine = Engine(
        Settings(**state["settings"]),
        Domain(axes, state["x0"], shape, state["anchor"]),
        Archive(**state["ledger"]),
        UnseenPoints(rng, state["cursor"], state["spare"]),
        stopped=state["stopped"] and StopReason(state["stopped"]),
        exhausted=state["exhausted"],
    )
    if not _load_variant(state["variant"], engine):
        engine.look_for_guess(fresh=False)
        engine.rebuild()
    return engine


def clone(engine: Engine) -> Engine:
    """A deep copy. It shares what never changes: settings, domain, outcomes, samples' arrays."""
    twin = copy.copy(engine)
    twin.archive, twin.unseen = engine.archive.copy(), copy.deepcopy(engine.unseen)
    twin.guess = copy.deepcopy(engine.guess)
    pickler = _CopyingPickler(engine.domain)  # Several times faster than copy.deepcopy.
    twin.variant = _VariantUnpickler(pickler.dumps(engine.variant), pickler.aside).load()
    return twin


def _load_variant(stored: dict[str, Any], engine: Engine) -> bool:
    if stored["layout"] != LAYOUTS[engine.settings.variant]:
        return False
    try:
        aside = [engine.domain, engine.domain.region]
        engine.variant = _VariantUnpickler(stored["blob"], aside).load()
        engine.guess = pickle.loads(stored["guess"]) if "guess" in stored else None
    except Exception:  # Bytes from another NumPy can fail in any way at all.
        return False
    return True


def _set_aside(index: int) -> Any:
    """Stands in the blob for an object that is kept out of it."""
    raise pickle.UnpicklingError("A variant can be loaded only by the search that holds it.")


class _VariantPickler(pickle.Pickler):
    """Keeps out the domain and its region, which may hold a user's lambda."""

    def __init__(self, domain: Domain) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file, protocol=5)
        self.aside: list[Any] = [domain, domain.region]

    def dumps(self, variant: VariantState) -> bytes:
        self.dump(variant)
        return self.file.getvalue()

    def reducer_override(self, obj: Any) -> Any:
        if obj is self.aside[0] or obj is self.aside[1]:
            return _set_aside, (int(obj is self.aside[1]),)
        return NotImplemented


class _CopyingPickler(_VariantPickler):
    """Also keeps out arrays and samples, which are quicker copied than pickled."""

    def reducer_override(self, obj: Any) -> Any:
        if type(obj) is Sample:
            self.aside.append(Sample(**vars(obj)))
        elif type(obj) is np.ndarray and not obj.dtype.hasobject:
            self.aside.append(obj.copy(order="K"))
        else:
            return super().reducer_override(obj)
        return _set_aside, (len(self.aside) - 1,)


class _VariantUnpickler(pickle.Unpickler):
    def __init__(self, blob: bytes, aside: list[Any]) -> None:
        super().__init__(io.BytesIO(blob))
        self.aside = aside

    def find_class(self, module: str, name: str) -> Any:
        if module in _MOVED_MODULES:
            module, name = _MOVED_MODULES[module], _RENAMED_CLASSES.get(name, name)
        found = super().find_class(module, name)
        return self.aside.__getitem__ if found is _set_aside else found
