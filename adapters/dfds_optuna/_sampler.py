"""The hooks that Optuna calls."""

import threading
from collections.abc import Mapping
from numbers import Integral
from typing import Any
from weakref import WeakKeyDictionary

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial

import dfds
from dfds_optuna._internals import fixed_params, whole_study
from dfds_optuna._shared.start import x0_coordinate
from dfds_optuna._shared.worker import Worker
from dfds_optuna._space.distributions import check_bounded, coordinate_at, coordinate_of

# Under Optuna's own logger, so that optuna.logging.set_verbosity applies.
_logger = optuna.logging.get_logger("optuna.samplers.dfds")

_PICKLE_VERSION = 2


class DFDSSampler(BaseSampler):
    """Depth-first directional search for single-objective studies.

    The search lives in the study's storage: a study can be resumed, or shared by many workers,
    without saving the sampler.

    Args:
        variant: "refined" (rays and local refinement) or "paper" (rays alone, as published).
        x0: Values for the first trial, by parameter name. It may leave parameters out.
        seed: Fixes a sequential study. A search that is already under way keeps its own seed.
        step: The distance between a ray's points, with every range scaled to 1.
        epsilon: The gain over the iterate that counts as a success.
        max_directions: So many failed rays in a row set `stop_reason`. The study goes on.
        noisy: Whether the same parameters give different values. If so, trials may be repeated.
        warn_independent_sampling: Whether to log, once for each parameter, that a value was drawn
            at random because the parameter or its range was new.
    """

    def __init__(
        self,
        *,
        variant: str = "refined",
        x0: Mapping[str, Any] | None = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool = False,
        warn_independent_sampling: bool = True,
        **unknown: Any,
    ) -> None:
        options: dict[str, Any] = {
            "variant": variant,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
            "noisy": noisy,
        }
        dfds.check_options(seed=seed, **options, **unknown)
        if seed is not None and not isinstance(seed, Integral):
            raise TypeError(f"seed is {seed!r}, but a study needs an integer seed, or None.")
        if x0 is not None and not isinstance(x0, Mapping):
            raise TypeError(
                f"x0 is {x0!r}, but Optuna knows parameters by name: "
                "give a dict, such as x0={'x': 0.5}."
            )
        self._options = {**options, "x0": dict(x0 or {})}
        self._seed = None if seed is None else int(seed)
        self._warn_independent_sampling = warn_independent_sampling
        self._logged: set[tuple[str, str]] = set()
        self._lock = threading.Lock()  # With n_jobs, threads share one sampler.
        self._workers: WeakKeyDictionary[Study, Worker] = WeakKeyDictionary()

    def stop_reason(self, study: Study) -> dfds.StopReason | None:
        """Why the search would have stopped by its latest proposal, or None."""
        with self._lock:
            return self._worker(study).current_stop_reason()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        if len(study.directions) > 1:
            return {}  # Sampling refuses it. An error here would strand the trial in Optuna 4.
        with self._lock:
            # A copy, since PartialFixedSampler deletes from it.
            return self._worker(study).space_for(trial).static.copy()

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        with self._lock:
            worker = self._worker(study)
            worker.suggest(trial)
            self._log_news(worker)
            return {name: self._value(worker, trial, name, d) for name, d in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._lock:
            return self._value(self._worker(study), trial, param_name, param_distribution)

    def __getstate__(self) -> dict[str, Any]:
        arguments = {
            **self._options,
            "seed": self._seed,
            "warn_independent_sampling": self._warn_independent_sampling,
        }
        own = vars(DFDSSampler())
        return {
            "version": _PICKLE_VERSION,
            "arguments": arguments,
            "logged": sorted(self._logged),
            "added": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError(
                f"This DFDSSampler was pickled in format {state['version']}, but this release "
                f"reads up to format {_PICKLE_VERSION}. Upgrade dfds."
            )
        DFDSSampler.__init__(self, **state["arguments"])
        self._logged = set(state["logged"])
        vars(self).update(state["added"])  # By a subclass.

    def _worker(self, study: Study) -> Worker:
        study = whole_study(study)
        fixed = fixed_params(study)
        worker = self._workers.get(study)
        if worker is None or worker.trials.fixed != fixed:
            if len(study.directions) > 1:
                raise ValueError(
                    f"The study has {len(study.directions)} objectives, but DFDSSampler optimizes "
                    "one. Combine them into one value, or use a sampler such as NSGAIISampler."
                )
            worker = self._workers[study] = Worker(study, fixed, self._seed, self._options)
        return worker

    def _value(
        self, worker: Worker, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        check_bounded(name, distribution)
        suggestion, x0 = worker.suggestions.get(trial.number), self._options["x0"]
        under_way = worker.trials.inference.has_complete_trial
        if suggestion is not None and name in suggestion[1]:
            space, values = suggestion
            value, known = values[name], space.distributions[name]
            if known is None:
                return distribution.to_external_repr(coordinate_at(value, distribution))
            if known == distribution or coordinate_of(value, distribution) is not None:
                return value
        elif name in x0 and (trial.number == 0 or under_way):
            return distribution.to_external_repr(x0_coordinate(name, x0[name], distribution))
        if self._warn_independent_sampling and under_way:
            self._warn_once(
                ("independent", name),
                f"The parameter `{name}` in trial {trial.number} is sampled independently, at "
                "random, because no finished trial has it with this range. DFDSSampler searches "
                "it once one has. Pass warn_independent_sampling=False to hide this warning.",
            )
        position = worker.random_position(trial, name)
        return distribution.to_external_repr(coordinate_at(position, distribution))

    def _log_news(self, worker: Worker) -> None:
        if (reason := worker.stop_reason) is not None:
            self._warn_once(("stop", reason.name), f"{reason.message} The study goes on.")
        if self._options["x0"] and worker.trials.inference.has_complete_trial:
            space = worker.trials.inference.space
            for name in (
                self._options["x0"].keys() - space.distributions.keys() - space.fixed.keys()
            ):
                self._warn_once(
                    ("x0", name),
                    f"x0 has {name!r}, which no trial has suggested so far. "
                    f"Check its spelling against {list(space.distributions)}.",
                )

    def _warn_once(self, topic: tuple[str, str], message: str) -> None:
        if topic not in self._logged:
            self._logged.add(topic)
            _logger.warning(message)
