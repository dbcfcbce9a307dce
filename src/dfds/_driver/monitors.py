"""Those who watch a run: the user's callback and the progress bar."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from dfds._driver.result import MinimizeResult


class Callback:
    """A callback in either of the forms that scipy.optimize.minimize takes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._wants_result = False
        try:
            signature = inspect.signature(function)
            self._wants_result = set(signature.parameters) == {"intermediate_result"}
            if not self._wants_result:
                signature.bind(None)
        except ValueError:  # Some built-in functions have no signature.
            pass
        except TypeError:
            raise TypeError(
                f"callback={function!r}, but it must be a function of one argument. Write "
                "callback(intermediate_result) for the result so far, or callback(x) for its x."
            ) from None

    def asks_to_stop(self, so_far: MinimizeResult) -> bool:
        try:
            if self._wants_result:
                answer = self._function(intermediate_result=so_far)
            else:
                answer = self._function(so_far.x)
        except StopIteration:
            return True
        return answer is True or answer is np.True_


class ProgressBar:
    """Evaluations spent and the best value, as text in a terminal or a widget in a notebook."""

    def __init__(self, max_evals: int | None, so_far: Callable[[], MinimizeResult]) -> None:
        from tqdm.auto import tqdm  # Slow to import, and most runs show no bar.

        self._so_far, start = so_far, so_far()
        self._bar = tqdm(
            total=max_evals, initial=start.nfev, unit=" evals", postfix=_describe(start)
        )

    def show(self, evaluations: int) -> None:
        # The best point of a noisy run takes time to work out, so it is read only to be drawn.
        if self._bar.update(evaluations - self._bar.n):
            self._bar.set_postfix_str(_describe(self._so_far()))

    def close(self) -> None:
        so_far = self._so_far()
        self._bar.n = so_far.nfev
        self._bar.set_postfix_str(_describe(so_far), refresh=False)
        self._bar.close()


def _describe(so_far: MinimizeResult) -> str:
    violation = f", maxcv={so_far.maxcv:.2g}" if "maxcv" in so_far else ""
    failures = f", failed={so_far.nfail}" if so_far.nfail else ""
    return f"best={so_far.fun:.8g}{violation}{failures}"
