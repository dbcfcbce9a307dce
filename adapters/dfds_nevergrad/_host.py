"""Every use of Nevergrad's private parts, and the check that this version still has them.

An array's value is its raw data passed through layers: bounds, exponents, offsets, rounding.
The public way in, the standardized space, has no finite box for arctan or tanh bounds, loses digits
in a wide one, and leaves a Choice to chance. So the adapter reads and writes the layers.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import nevergrad as ng
import numpy as np
from numpy.typing import NDArray

_TESTED_VERSION = "1.0.12"
_LAYERS = "nevergrad.parametrization._datalayers"


def _unsupported(lack: object) -> ImportError:
    return ImportError(
        f"dfds_nevergrad does not work with Nevergrad {ng.__version__}, whose private parts have "
        f"changed: {lack}. Upgrade dfds, or run: pip install nevergrad=={_TESTED_VERSION}"
    )


def _find(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        raise _unsupported(f"there is no {name}") from error


Operation = _find(f"{_LAYERS}:Operation")
InvertibleLayer = _find(f"{_LAYERS}:ForwardableOperation")
ExponentLayer = _find(f"{_LAYERS}:Exponent")
PowerLayer = _find(f"{_LAYERS}:Power")
BoundLayer = _find(f"{_LAYERS}:BoundLayer")
EnforcedBoundLayer = _find(f"{_LAYERS}:Bound")  # By any method but "constraint".
RoundingLayer = _find(f"{_LAYERS}:Int")
SoftmaxLayer = _find(f"{_LAYERS}:SoftmaxSampling")
ConstraintLayer = _find("nevergrad.ops.constraints:Constraint")
BoundChecker = _find("nevergrad.parametrization.utils:BoundChecker")
_PLAIN_GETTER = _find("nevergrad.parametrization._layering:Layered._layered_get_value")


def layers(parameter: Any) -> list[Any]:
    """The parameter itself, at depth 0, and then its layers in the order that they apply."""
    return parameter._layers


def depths(parameter: Any, kind: type) -> list[int]:
    return [depth for depth, layer in enumerate(layers(parameter)) if isinstance(layer, kind)]


def output(layer: Any) -> NDArray[np.float64]:
    """A copy of what comes out of a layer, which at depth 0 is the raw data."""
    return np.array(layer._layered_get_value(), dtype=float)


def set_output(layer: Any, values: NDArray[np.float64]) -> None:
    layer._layered_set_value(values.copy())


def set_raw_data(array: Any, values: NDArray[np.float64]) -> None:
    """Unlike `set_output`, this works on a frozen array."""
    array._value = values.copy()


def set_integers(layer: Any, values: NDArray[np.float64]) -> None:
    """Make a rounding or softmax layer answer with these values, and draw nothing at random."""
    layer._cache = values.astype(np.int64)


def drop_repaired_value(parameter: Any) -> None:
    """After a failed repair, a constraint layer repairs the data again but keeps the bad value."""
    for depth in depths(parameter, ConstraintLayer):
        layers(parameter)[depth]._layered_del_value()


def is_transparent(layer: Any) -> bool:
    """Whether the layer hands on a value within its bounds as it is."""
    if isinstance(layer, EnforcedBoundLayer):
        return layer._method in ("clipping", "bouncing")
    return type(layer)._layered_get_value is _PLAIN_GETTER


def bound_transform(layer: Any) -> Callable[[Any], Any]:
    """The arctan, tanh or Gaussian map of an enforced bound."""
    return layer._transform.forward


def keys(container: Any) -> Iterable[Any]:
    return container._content.keys()


def is_unordered(choice: Any) -> bool:
    """Whether it is a TransitionChoice with ordered=False."""
    return isinstance(choice, ng.p.TransitionChoice) and choice._ref is not None


def cheap_constraints(parameter: Any) -> list[Callable[[Any], Any]]:
    return parameter._constraint_checkers


def configure(family: Any, optimizer_class: type, config: dict[str, Any]) -> None:
    """Do what `ConfiguredOptimizer.__init__` does, without its trial on a 4-D array."""
    family._OptimizerClass, family._as_config, family._config = optimizer_class, False, config


def set_objectives(optimizer: Any, count: int) -> None:
    """Also turn off the hypervolume that Nevergrad would compute at each tell."""
    optimizer._num_objectives, optimizer._no_hypervolume = count, True


def replace_front(optimizer: Any, front: list[Any]) -> None:
    """Nevergrad's logger reads its own front, which grows with each tell, feasible or not."""
    if front:
        optimizer._hypervolume_pareto._pf._pareto = front


def set_loss(candidate: Any, loss: float | NDArray[np.float64]) -> None:
    """Leave a candidate as `tell` would."""
    candidate.loss, candidate._losses = (0.0, loss) if np.ndim(loss) else (loss, None)
    candidate.value  # noqa: B018 (a constraint layer runs when it is read)
    candidate.freeze()


def _private_attributes() -> Iterator[tuple[Any, str]]:
    """Objects of Nevergrad's, each with the attributes that the adapter uses or overrides."""
    array = ng.p.Array(shape=(1,))
    yield array, "_layers _value _losses _constraint_checkers _layered_set_value _layered_del_value"
    yield EnforcedBoundLayer(0, 1), "_method _transform"
    yield RoundingLayer(), "_cache arity"
    yield ng.p.TransitionChoice(2), "_content _ref"
    yield ng.optimizers.OnePlusOne, "_OptimizerClass _as_config _config"
    optimizer = ng.optimizers.base.Optimizer(array)
    yield optimizer, "_internal_ask_candidate _internal_tell_candidate"
    yield optimizer, "_num_objectives _no_hypervolume _hypervolume_pareto"
    yield _find("nevergrad.optimization.multiobjective:HypervolumePareto")()._pf, "_pareto"


def check_version() -> None:
    """Fail on import, rather than in mid-run or by writing an attribute that nothing reads."""
    state = np.random.get_state()  # noqa: NPY002 (a new parameter draws its seed from there)
    try:
        for owner, names in _private_attributes():
            for name in names.split():
                getattr(owner, name)
    except (AttributeError, TypeError) as error:
        raise _unsupported(error) from error
    finally:
        np.random.set_state(state)  # noqa: NPY002


check_version()
