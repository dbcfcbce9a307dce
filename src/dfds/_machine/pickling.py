"""The stored form of a search, which every later release must open, and its copies.

The outer state is builtins and arrays, and alone holds everything the user paid for. Each variant's
engine adds its own state: the paper variant's is plain data too, and the default variant's a blob.
"""

from __future__ import annotations

import dataclasses
import io
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from dfds._machine.engine import Engine
from dfds._machine.ledger import Ledger
from dfds._machine.settings import Settings
from dfds._machine.stop_reason import StopReason
from dfds._machine.unseen import UnseenPoints
from dfds._space.axis import Axis
from dfds._space.domain import Domain
from dfds._space.regions import SHAPES
from dfds._strategy import Sample

VERSION = 3  # Of the outer state. To change it, keep a reader for every earlier one.
# Of the classes in the default variant's blob. Raise it when a field comes, goes or changes
# meaning. A stored search with another layout restarts from its best evaluations.
LAYOUT = 7


def dump_state(engine: Engine[Any]) -> dict[str, Any]:
    return dump_ledger(engine.ledger) | {
        "version": VERSION,
        "settings": dataclasses.asdict(engine.settings),
        "stopped": engine.stopped and engine.stopped.value,
        "variant": engine.dump(),
    }


def load_state(
    state: dict[str, Any], new_engine: Callable[[Settings, Ledger], Engine[Any]]
) -> tuple[Engine[Any], dict[str, Any]]:
    """The engine, and the search's other attributes."""
    require_version(state["version"], VERSION, "search")
    attributes = dict(state["attributes"])
    if state["version"] < 3:
        moved = {"identity": attributes.pop("_identity"), "exhausted": state["exhausted"]}
        state = state | {"ledger": state["ledger"] | moved}
    engine = new_engine(Settings(**state["settings"]), load_ledger(state))
    engine.stopped = state["stopped"] and StopReason(state["stopped"])
    engine.load(state["variant"])
    return engine, attributes


def require_version(version: int, latest: int, name: str) -> None:
    if version > latest:
        raise pickle.UnpicklingError(
            f"This {name} was stored in format version {version}, but this release of "
            f"dfds reads up to version {latest}. Upgrade dfds to open it."
        )


def dump_ledger(ledger: Ledger) -> dict[str, Any]:
    fields = dict(vars(ledger.copy()))
    domain, unseen = fields.pop("domain"), fields.pop("unseen")
    kinds = {shape: kind for kind, shape in SHAPES.items()}
    return {
        "axes": [axis._asdict() for axis in domain.axes],
        "x0": domain.x0,
        "region": domain.shape and (kinds[type(domain.shape)], dict(vars(domain.shape))),
        "anchor": domain.anchor,
        "ledger": fields,
        "rng": unseen.rng.bit_generator.state,
        "cursor": unseen.cursor,
        "spare": unseen.spare,
    }


def load_ledger(state: dict[str, Any]) -> Ledger:
    shape = state["region"] and SHAPES[state["region"][0]](**state["region"][1])
    axes = tuple(Axis(**fields) for fields in state["axes"])
    unseen = UnseenPoints(load_generator(state["rng"]), state["cursor"], state["spare"])
    return Ledger(Domain(axes, state["x0"], shape, state["anchor"]), unseen, **state["ledger"])


def load_generator(state: dict[str, Any]) -> np.random.Generator:
    rng = np.random.default_rng(0)
    rng.bit_generator.state = state
    return rng


def dump_blob(content: Any, domain: Domain) -> bytes:
    """A pickle without the domain and its region, which may hold a user's lambda."""
    return _BlobPickler(domain).dumps(content)


def load_blob(blob: bytes, domain: Domain) -> Any:
    return _BlobUnpickler(blob, [domain, domain.region]).load()


def clone(engine: Engine[Any]) -> Engine[Any]:
    """A deep copy. It shares what never changes: the domain, outcomes and samples' arrays."""
    pickler = _CopyingPickler(engine.domain)  # Several times faster than copy.deepcopy.
    twin: Engine[Any] = _BlobUnpickler(pickler.dumps(engine), pickler.aside).load()
    return twin


def _set_aside(index: int) -> Any:
    """Stands in a blob for an object that is kept out of it."""
    raise pickle.UnpicklingError("A variant can be loaded only by the search that holds it.")


class _BlobPickler(pickle.Pickler):
    def __init__(self, domain: Domain) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file, protocol=5)
        self.aside: list[Any] = [domain, domain.region]

    def dumps(self, content: Any) -> bytes:
        self.dump(content)
        return self.file.getvalue()

    def reducer_override(self, obj: Any) -> Any:
        if obj is self.aside[0] or obj is self.aside[1]:
            return _set_aside, (int(obj is self.aside[1]),)
        return NotImplemented


class _CopyingPickler(_BlobPickler):
    """Also keeps out arrays, samples and the ledger, which are quicker copied than pickled."""

    def reducer_override(self, obj: Any) -> Any:
        if type(obj) is Sample:
            self.aside.append(Sample(**vars(obj)))
        elif type(obj) is np.ndarray and not obj.dtype.hasobject:
            self.aside.append(obj.copy(order="K"))
        elif type(obj) is Ledger:
            self.aside.append(obj.copy())
        else:
            return super().reducer_override(obj)
        return _set_aside, (len(self.aside) - 1,)


class _BlobUnpickler(pickle.Unpickler):
    def __init__(self, blob: bytes, aside: list[Any]) -> None:
        super().__init__(io.BytesIO(blob))
        self.aside = aside

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self.aside.__getitem__ if found is _set_aside else found
