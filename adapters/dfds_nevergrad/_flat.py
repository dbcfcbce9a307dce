"""A whole parametrization as one vector of DFDS variables."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import nevergrad as ng
import numpy as np
from numpy.typing import NDArray

import dfds

from . import _host
from ._encodings import Encoding, encoding_of
from ._ranges import Vector

Path = tuple[Any, ...]  # The keys that lead from the root to a parameter.
Condition = tuple[slice, int]  # Where a choice's indices are in the vector, and one of its options.


class _Leaf(NamedTuple):
    path: Path
    encoding: Encoding
    columns: slice
    conditions: tuple[Condition, ...]  # The options that must be chosen for it to count.


class FlatParametrization:
    """Translates between candidates and vectors. It is rebuilt on loading, never stored."""

    def __init__(self, root: ng.p.Parameter) -> None:
        self.root = root
        self._nodes: list[tuple[Path, ng.p.Parameter]] = []
        self._leaves: list[_Leaf] = []
        self.variables: list[dfds.Variable] = []
        self._add(root, (), ())
        encodings = [leaf.encoding for leaf in self._leaves]
        self.start = np.concatenate([encoding.start for encoding in encodings])
        self._low = np.concatenate([encoding.low for encoding in encodings])
        self._high = np.concatenate([encoding.high for encoding in encodings])
        self._sigma = np.concatenate([np.full(len(each.start), each.sigma) for each in encodings])
        self._conditional = [leaf for leaf in self._leaves if leaf.conditions]
        self.is_conditional = bool(self._conditional)

    def _add(
        self, node: Any, path: Path, conditions: tuple[Condition, ...], unordered: bool = False
    ) -> None:
        if isinstance(node, ng.p.Constant):
            return
        self._nodes.append((path, node))
        if isinstance(node, ng.p.BaseChoice):
            self._add(node.indices, (*path, "indices"), conditions, _host.is_unordered(node))
            indices = self._leaves[-1].columns
            for index, option in enumerate(node.choices):
                self._add(option, (*path, "choices", index), (*conditions, (indices, index)))
        elif isinstance(node, ng.p.Container):
            for key in sorted(_host.keys(node)):
                self._add(node[key], (*path, key), conditions)
        elif node.dimension:
            name = "parametrization" + "".join(f"[{key!r}]" for key in path)
            encoding = encoding_of(node, name, unordered=unordered)
            first = len(self.variables)
            self.variables += encoding.variables
            self._leaves.append(
                _Leaf(path, encoding, slice(first, len(self.variables)), conditions)
            )

    def variables_around(self, x0: Vector) -> list[dfds.Variable]:
        """The variables, with a search that starts around x0 wherever sigma gives a scale."""
        return list(map(_around, self.variables, x0.tolist(), self._sigma.tolist()))

    def adopt(self, candidate: ng.p.Parameter) -> ng.p.Parameter:
        """The candidate; or, if it is of another parametrization, one of ours with its value."""
        root = self.root
        if candidate.heritage["lineage"] == root.heritage["lineage"] or candidate.name == root.name:
            return candidate
        try:
            return root.spawn_child(new_value=candidate.value)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The candidate is of another parametrization, and {candidate.value!r} is not a "
                f"value of {root.name}. Tell only points that fit its names, shapes and bounds."
            ) from error

    def candidate(self, x: Vector) -> ng.p.Parameter:
        candidate = self.root.spawn_child()
        self.write(candidate, x)
        return candidate

    def write(self, candidate: ng.p.Parameter, x: Vector) -> None:
        for path, encoding, columns, _ in self._leaves:
            encoding.write(_follow(candidate, path), x[columns])

    def restore(self, candidate: ng.p.Parameter, x: Vector) -> None:
        """Put x back into a candidate whose arrays the objective may have overwritten."""
        for path, encoding, columns, _ in self._leaves:
            encoding.restore(_follow(candidate, path), x[columns])

    def locate(self, candidate: ng.p.Parameter) -> Vector | None:
        """The candidate's vector; None if it is not finite or is outside the bounds."""
        candidate.value  # noqa: B018 (reading the value runs any constraint layer)
        x = np.concatenate(
            [leaf.encoding.read(_follow(candidate, leaf.path)) for leaf in self._leaves]
        )
        in_bounds = all(
            check(_follow(candidate, path).value)
            for path, node in self._nodes
            for check in _host.cheap_constraints(node)
            if _is_bound(check, node)
        )
        return np.clip(x, self._low, self._high) if in_bounds and np.isfinite(x).all() else None

    def unused(self, x: Vector) -> NDArray[np.bool_]:
        """Which variables lie under an option that x does not choose."""
        mask = np.zeros(len(x), dtype=bool)
        for _, _, columns, conditions in self._conditional:
            mask[columns] = not all(option in x[indices] for indices, option in conditions)
        return mask

    def key(self, x: Vector) -> bytes:
        """Equal for vectors that differ only in unused variables."""
        return np.where(self.unused(x), 0.0, x + 0.0).tobytes()  # No negative zeros.

    # Constraints are looked up at each call: users register them after building the optimizer.

    def moves_candidates(self) -> bool:
        """Whether a constraint layer may replace the values that were written."""
        return any(_host.depths(node, _host.ConstraintLayer) for _, node in self._nodes)

    def settle(self, candidate: ng.p.Parameter) -> None:
        """Run the constraint layers, and leave the candidate's value true to its data."""
        candidate.value  # noqa: B018
        for path, _ in self._nodes:
            _host.drop_repaired_value(_follow(candidate, path))

    def cheap_constraints(self) -> list[tuple[Path, Any]]:
        """Those that the box does not cover, each with the parameter whose value it takes."""
        return [
            (path, check)
            for path, node in self._nodes
            for check in _host.cheap_constraints(node)
            if not _is_bound(check, node)
        ]

    def cheap_violations(self, candidate: ng.p.Parameter) -> list[float]:
        """The cheap constraints as inequalities: positive where Nevergrad rejects the candidate."""
        violations = []
        for path, check in self.cheap_constraints():
            answer = check(_follow(candidate, path).value)
            if not isinstance(answer, bool | np.bool_):
                violations.append(0.0 if np.isnan(answer) else -float(answer))  # NaN passes.
            elif not answer:
                violations.append(np.inf)  # A plain failure: as ±1 it would mislead the models.
        return violations


def _around(variable: dfds.Variable, center: float, sigma: float) -> dfds.Variable:
    if isinstance(variable, dfds.Unbounded):
        return replace(variable, center=center)
    if isinstance(variable, dfds.Categorical) or variable.log:
        return variable
    low, high, integer = variable.low, variable.high, isinstance(variable, dfds.Integer)
    if np.isnan(sigma) or (integer and high - low <= 1):
        return variable
    scale = max(sigma, 1.0) if integer else sigma
    return dfds.Unbounded(center, scale, low, high, integer, name=variable.name)


def _follow(parameter: Any, path: Path) -> Any:
    for key in path:
        parameter = parameter[key]
    return parameter


def _is_bound(check: Any, node: ng.p.Parameter) -> bool:
    """Whether `set_bounds(method="constraint")` registered this check, so the box covers it."""
    return isinstance(check, _host.BoundChecker) and any(
        all(map(np.array_equal, check.bounds, layer.bounds))
        for layer in _host.layers(node)
        if isinstance(layer, _host.BoundLayer)
    )
