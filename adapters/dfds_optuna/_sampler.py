"""The hooks that Optuna calls."""

import difflib
import threading
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Literal, Never
from weakref import WeakKeyDictionary

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

import dfds
from dfds_optuna._constraints import ConstraintsFunc, store_constraints
from dfds_optuna._internals import fixed_params, whole_study
from dfds_optuna._recommendation import estimated_front, recommend
from dfds_optuna._shared.start import new_search, x0_coordinate
from dfds_optuna._shared.trial_cache import TrialCache
from dfds_optuna._shared.worker import Worker
from dfds_optuna._space.distributions import check_bounded, coordinate_at, value_at

# Under Optuna's own logger, so that optuna.logging.set_verbosity applies.
_logger = optuna.logging.get_logger("optuna.samplers.dfds")

_PICKLE_VERSION = 2


class DFDSSampler(BaseSampler):
    """Depth-first directional search for studies with one to ten objectives.

    The search lives in the study's storage: a study can be resumed, or shared by many workers,
    without saving the sampler.

    Args:
        variant: "refined" (rays and local refinement) or "paper" (rays alone, as published).
        x0: Values for the first trial, by parameter name. It may leave parameters out. If it
            proves to be a good guess, it sets the scale of the search. So does the first enqueued
            trial, provided that it has finished when the search begins.
        seed: An integer that makes a study repeatable, if it runs one trial at a time. A study
            that is already under way keeps the seed that it began with.
        step: The distance between a ray's points, with every range scaled to 1.
        epsilon: The gain over the iterate that counts as a success.
        max_directions: After this many failed rays in a row, `stop_reason` is set. The study
            goes on.
        noisy: Whether the same parameters give different values. If so, trials may be repeated,
            and `recommend` gives the answer.
        constraints_func: Gives a complete or pruned trial's constraints, as in Optuna's samplers.
            The trial is feasible if none is above 0, and infeasible if the function raises.
            Earlier trials without constraint values are left out of the search, with a warning.
        warn_independent_sampling: Whether to log, once for each parameter, that a value was drawn
            at random because the parameter or its range was new.
        **unknown: Any other keyword is refused, with a hint.
    """

    def __init__(
        self,
        *,
        variant: Literal["refined", "paper"] = "refined",
        x0: Mapping[str, Any] | None = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool = False,
        constraints_func: ConstraintsFunc | None = None,
        warn_independent_sampling: bool = True,
        **unknown: Never,  # Only for a helpful error. A type checker refuses them all.
    ) -> None:
        options: dict[str, Any] = {
            "variant": variant,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
            "noisy": noisy,
        }
        _refuse_keywords(unknown)
        dfds.check_options(seed=seed, **options, **unknown)
        if seed is not None and not isinstance(seed, Integral):
            raise TypeError(f"seed is {seed!r}, but a study needs an integer seed, or None.")
        if x0 is not None and not hasattr(x0, "keys"):  # A pandas Series will do.
            raise TypeError(
                f"x0 is {x0!r}, but Optuna knows parameters by name: "
                "give a dict, such as x0={'x': 0.5}."
            )
        if constraints_func is not None and not callable(constraints_func):
            raise TypeError(
                f"constraints_func is {constraints_func!r}, but must be a function that takes a "
                "trial and returns a sequence of numbers."
            )
        self._constraints_func = constraints_func
        self._options = {**options, "x0": {} if x0 is None else dict(x0)}
        self._seed = None if seed is None else int(seed)
        self._warn_independent_sampling = warn_independent_sampling
        self._logged: set[tuple[str, str]] = set()
        self._lock = threading.Lock()  # With n_jobs, threads share one sampler.
        self._workers: WeakKeyDictionary[Study, Worker] = WeakKeyDictionary()

    def recommend(self, study: Study) -> dict[str, Any]:
        """The parameters believed best, in the form of `study.best_params`.

        With `noisy=True` they are not simply those of the luckiest trial, and may be new.
        """
        with self._lock:
            return recommend(self._worker(study), self._options["noisy"])

    def estimated_front(self, study: Study) -> list[FrozenTrial]:
        """The best trade-offs of a study with several objectives, like `study.best_trials`.

        With `noisy=True` they are chosen by estimates, so no trial is among them by luck alone.
        The trials are copies, whose `values` are those estimates. There are at most 500.
        """
        with self._lock:
            return estimated_front(self._worker(study), whole_study(study))

    def stop_reason(self, study: Study) -> dfds.StopReason | None:
        """Why the search would have stopped by its latest proposal, or None.

        A study always spends its trials. To end it when the search would end, as when a finite
        space is used up, pass this callback to `study.optimize`:

            def stop_with_the_search(study, trial):
                if study.sampler.stop_reason(study):
                    study.stop()
        """
        with self._lock:
            return self._worker(study).current_stop_reason()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            try:
                worker = self._worker(study)
            except ValueError:
                return {}  # Sampling raises it again. Here, it would strand the trial in Optuna 4.
            return worker.relative_space(trial)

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
            worker = self._worker(study)
            if not worker.trials.count:  # The study's own sampler has read its trials by now.
                self._warn_once(
                    ("independent_sampler", ""),
                    "As another sampler's independent_sampler, DFDSSampler only draws at random. "
                    "To search, give it to the study itself: create_study(sampler=DFDSSampler()).",
                )
            worker.requested[param_name] = param_distribution
            return self._value(worker, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None and state != TrialState.FAIL:
            store_constraints(self._constraints_func, whole_study(study), trial)

    def __getstate__(self) -> dict[str, Any]:
        arguments = {
            **self._options,
            "seed": self._seed,
            "constraints_func": self._constraints_func,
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
            self._check_objectives(len(study.directions))
            trials = TrialCache(study, fixed, self._constraints_func is not None)
            worker = self._workers[study] = Worker(trials, self._seed, self._options)
        return worker

    def _check_objectives(self, count: int) -> None:
        """The search's own errors, before the space is known."""
        try:
            new_search([dfds.Categorical(1)], count, **{**self._options, "x0": None})
        except ValueError as error:
            raise ValueError(
                f"This DFDSSampler cannot take a study with {count} objectives. {error}"
            ) from None

    def _value(
        self, worker: Worker, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        check_bounded(name, distribution)
        suggestion, x0 = worker.suggestions.get(trial.number), self._options["x0"]
        under_way = worker.trials.inference.has_complete_trial
        if suggestion is not None and name in suggestion.space.distributions:
            coordinate = suggestion.space.coordinate_in(distribution, name, suggestion.x)
        elif name in x0 and (trial.number == 0 or under_way):
            coordinate = x0_coordinate(name, x0[name], distribution)
        else:
            coordinate = None
        if coordinate is not None:
            if self._options["variant"] == "paper" or x0.get(name) == coordinate:
                return distribution.to_external_repr(coordinate)
            return value_at(coordinate, distribution)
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
        if worker.trials.has_unchecked:
            self._warn_once(
                ("constraints", ""),
                "Some trials ran without constraints_func, and so may be infeasible. "
                "DFDSSampler leaves them out of its search.",
            )
        if (x0 := self._options["x0"]) and worker.trials.inference.has_complete_trial:
            space = worker.trials.inference.space
            for name in x0.keys() - space.distributions.keys() - space.fixed.keys():
                self._warn_once(
                    ("x0", name),
                    f"x0 has {name!r}, which no trial has suggested so far. "
                    f"Check its spelling against {list(space.distributions)}.",
                )

    def _warn_once(self, topic: tuple[str, str], message: str) -> None:
        if topic not in self._logged:
            self._logged.add(topic)
            _logger.warning(message)


def _refuse_keywords(unknown: Iterable[str]) -> None:
    """Those for which the core's advice would be wrong here."""
    for keyword in unknown:
        if keyword in ("direction", "directions", "maximize", "minimize"):
            raise TypeError(
                f"Unknown keyword {keyword!r}. The direction belongs to the study, as in "
                "optuna.create_study(direction='maximize')."
            )
        own = ["constraints_func", "warn_independent_sampling"]
        for meant in difflib.get_close_matches(keyword, own, n=1):
            raise TypeError(f"Unknown keyword {keyword!r}. Did you mean {meant!r}?")
