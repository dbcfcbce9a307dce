"""The paper variant's state as builtins and arrays, from which it goes on with the same points.

Rays are shared between proposals, and a ray counts as failed only if its origin is the iterate's
very array. So rays and origins are stored once, in lists, and named by their positions there.
"""

from __future__ import annotations

import io
import pickle
from typing import Any

import numpy as np

from dfds._machine.engine import VariantState
from dfds._paper.algorithm import PaperSearch
from dfds._paper.ray_walk import Block, Ray
from dfds._strategy import Candidate, Phase, Sample


def dump(variant: VariantState[PaperSearch], blocks: dict[int, Block]) -> dict[str, Any]:
    search, walk = variant.strategy, variant.strategy.walk
    point, ray = _Positions(), _Positions()
    stored = {
        "start": point(search.start),
        "start_was_given": search.start_was_given,
        "origin": point(search.origin),
        "iterate": search.iterate and dict(vars(search.iterate)),
        "failed_directions": search.failed_directions,
        "rng": walk.rng.bit_generator.state,
        "ray": ray(walk.ray),
        "signs_walked": list(walk.signs_walked),  # Which of a line's two rays are spent.
        "cornered": walk.cornered,  # Whether the last rays drawn were all empty.
        "points_per_ray": walk.points_per_ray,
        "stuck": variant.stuck,  # Whether the last ask found only old points.
        "requests": {  # The pending proposals, by id.
            number: (point(u), str(candidate.phase), ray(candidate.ticket))
            for number, (candidate, u, *_) in variant.requests.items()
        },
        "blocks": {  # The pending blocks, by their first id.
            number: (each.u, point(each.origin), each.whole_rays, list(map(ray, each.cut_rays)))
            for number, each in blocks.items()
        },
    }
    rays = [(point(r.origin), r.stride, r.last, r.next, r.pending) for r in ray.items[1:]]
    return stored | {"rays": rays, "points": point.items[1:]}


def load(stored: dict[str, Any], variant: VariantState[PaperSearch]) -> dict[int, Block]:
    """Put the stored state into a fresh variant, and return the pending blocks."""
    if "blob" in stored:
        stored = _from_blob(stored["blob"])
    search, walk = variant.strategy, variant.strategy.walk
    points = [None, *stored["points"]]
    rays: list[Any] = [None, *(Ray(points[origin], *rest) for origin, *rest in stored["rays"])]
    search.start, search.start_was_given = points[stored["start"]], stored["start_was_given"]
    search.origin, search.failed_directions = points[stored["origin"]], stored["failed_directions"]
    search.iterate = stored["iterate"] and Sample(**stored["iterate"])
    walk.rng.bit_generator.state = stored["rng"]
    walk.ray, walk.signs_walked = rays[stored["ray"]], list(stored["signs_walked"])
    walk.cornered, walk.points_per_ray = stored["cornered"], stored["points_per_ray"]
    variant.stuck = stored["stuck"]
    for number, (u, phase, ray) in stored["requests"].items():
        variant.requests[number] = Candidate(points[u], Phase(phase), rays[ray]), points[u]
    return {
        number: Block(u, points[origin], whole_rays, [rays[ray] for ray in cut_rays])
        for number, (u, origin, whole_rays, cut_rays) in stored["blocks"].items()
    }


class _Positions:
    """Numbers objects by their identity, from 1. None is 0."""

    def __init__(self) -> None:
        self.items: list[Any] = [None]
        self._positions = {id(None): 0}

    def __call__(self, item: Any) -> int:
        position = self._positions.setdefault(id(item), len(self.items))
        if position == len(self.items):
            self.items.append(item)
        return position


def _from_blob(blob: bytes) -> dict[str, Any]:
    """Versions 1 and 2 hold a pickle of private classes, with the fields that `dump` reads."""
    variant = _FieldsUnpickler(io.BytesIO(blob)).load()
    blocks = {n: each for n, each in variant.requests.items() if not isinstance(each, tuple)}
    variant.requests = {n: each for n, each in variant.requests.items() if n not in blocks}
    return dump(variant, blocks)


class _Fields:
    """Takes the fields of an instance of any private class, whatever has become of that class."""

    def __init__(self, *arguments: Any) -> None:
        """The blob calls it in place of fetching the domain."""


class _Random:
    """Takes the state of a generator or bit generator, which each NumPy pickles in its own way."""

    def __init__(self, source: Any = None, *arguments: Any) -> None:
        self.bit_generator = source if isinstance(source, _Random) else self

    def __setstate__(self, state: Any) -> None:
        self.state = state[0] if isinstance(state, tuple) else state


class _FieldsUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("numpy.random."):
            return _Random
        if module.startswith("dfds."):
            return Phase if name == "Phase" else _Fields
        if np.__version__.startswith("1."):  # NumPy 2 renamed the module that rebuilds arrays.
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)
