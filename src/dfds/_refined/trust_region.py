"""The first refiner: a quadratic model in a trust region, from coarse to fine.

The region is an ellipsoid that slowly takes the shape of the valley. Models are fitted in its
coordinates z, where it is the unit ball: u = centre + shape @ z.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from dfds._refined import quadratic_model
from dfds._refined.limits import Indices, Merit, limited_step, place, region_limits
from dfds._refined.quadratic_model import QuadraticModel, ball_shift
from dfds._refined.survey import Survey
from dfds._strategy import Array, Sample

_POINTS = 10  # Points in a fit, as a share of a full quadratic's coefficients.
_MOST_POINTS = 120
_RESHAPING = 0.35
_ANISOTROPY = math.log(100)
_SURE = 3.0  # The precision of the gradient above which a failed step is the radius's fault.
_UNSURE = 0.15  # The precision below which even a successful step is followed by a probe.
_SHRINK = 0.87
_SURE_SHRINK = 0.65
_KEEP = 0.85
_GROW = 1.8
_OUTLIER = 1e3
_PROBE = 1.0
_SHORT = 3.0
_HASTE = 0.5
_VARIATIONS = (0.4, 2.0)
_IDLE = 3
_NOISE = 0.05
_CALM = 0.3
_UPSET = 1.5
_TIGHT = 1.0
_REACH = 5.0


class Step(NamedTuple):
    """What a model step expected, to judge its result by."""

    merit: float
    gain: float
    length: float
    scale: float
    main: bool  # False for a longer or shorter copy, made for an idle worker.


class TrustRegion:
    """Alternates model steps with probes in the direction where the slope is least certain."""

    def __init__(self, survey: Survey, center: Sample, radius: float) -> None:
        self.survey = survey
        self.center = center
        self.settled = center if radius < 0.04 else None
        self.merit = Merit(center)
        self.multipliers = np.zeros(self.merit.count)
        self.done = False
        self.unit = 0.0  # The model's values are in this unit, so their scale does not matter.
        self.waiting: list[Array] = []
        self.unshaped = 0  # Results since the shape last changed.
        self.probe_due = False
        self.noise = _NOISE
        self.last_failed = False
        self.scale = 1.0  # The product of all rescalings, by which a late result is placed.
        self.variations: list[float] = []
        count = len(survey.ordered)
        self._set_variables(survey.ordered, np.eye(count) / radius, np.zeros((count, count)))
        self.first_axes = survey.rng.permutation(count).tolist()
        if self._nearby(2.0) >= 2 * count:
            self.first_axes = []

    def _set_variables(self, free: Indices, inverse: Array, hessian: Array) -> None:
        count = len(free)
        self.free = free
        self.others = np.setdiff1d(np.arange(self.survey.cube.dimension), free)
        self.discrete = bool(self.survey.cube.levels[free].any())
        self.inverse, self.shape, self.hessian = inverse, np.linalg.inv(inverse), hessian
        full = (count + 1) * (count + 2) // 2 + _POINTS
        self.fit_size = max(min(full, _MOST_POINTS), 2 * count + 2)
        self.points = np.empty((3 * self.fit_size, count))
        self.levels = np.empty((3 * self.fit_size, 1 + self.merit.count))
        self.stored = 0
        self.model: QuadraticModel | None = None
        self.stepped = False  # Whether the current model's step is out already.
        for sample in self.survey.recent:
            self._store(sample)

    @property
    def radius(self) -> float:
        """The furthest that the region reaches along any variable."""
        return math.sqrt((self.shape * self.shape).sum(axis=1).max())

    @property
    def elongation(self) -> float:
        """The ratio of the region's longest axis to its shortest."""
        return float(np.linalg.cond(self.shape))

    def propose(self) -> tuple[Array, Step | None] | None:
        """A point, with (merit before, expected gain, length) if it is a model step."""
        if self.discrete:
            self._hold_settled_integers()
        if self.done or len(self.waiting) > 2 * len(self.free):
            return None
        if self.first_axes:
            return self._send(self._probe(np.eye(len(self.free))[self.first_axes.pop()])), None
        if self.model is None:
            if self.waiting and self.stored <= len(self.free):
                return None
            self.model = self._fit()
        model = self.model
        if model is None:
            self.done = True
            return None
        precisions, directions = self._certainty(model)
        if not self.stepped and not (precisions[0] < self._needed_precision() and not self.waiting):
            self.stepped = True
            if self.last_failed and precisions[0] >= _SURE:
                self._transform(np.eye(len(self.free)) * _SURE_SHRINK)
                self.last_failed = False
                return self.propose()
            u, ticket = self._step(model)
            if ticket.gain > 1e-15 * abs(ticket.merit) and not self._is_waiting(u):
                self.variations = list(_VARIATIONS)
                return self._send(u), ticket
            if not self.waiting and (precisions[0] >= _UNSURE or not self.probe_due):
                self.done = True
                return None
        while self.variations and len(self.waiting) >= _IDLE:
            u, ticket = self._step(model, self.variations.pop())
            if not self._is_waiting(u):
                return self._send(u), ticket
        self.probe_due = self.last_failed = False
        z = directions[:, 0] * _PROBE
        if self.waiting:
            z = z + self.survey.rng.standard_normal(len(z)) * (0.2 / math.sqrt(len(z)))
        return self._send(self._probe(-z if z @ model.gradients[:, 0] > 0 else z)), None

    def _needed_precision(self) -> float:
        if not self.probe_due:
            return 0.0
        return _SURE if self.last_failed else _UNSURE

    def update(
        self, u: Array, ticket: Step | None, sample: Sample | None
    ) -> None:
        self.waiting = [other for other in self.waiting if other is not u]
        self.stepped = False
        if sample is None or self.done:
            return
        scale = 1.0
        if ticket is not None and not ticket.main:
            if self.merit(sample) < self.merit(self.center):
                scale = min(max(ticket.length, 0.3) * ticket.scale / self.scale, 1 / self.radius)
                self.last_failed = False
        elif ticket is not None:
            length = ticket.length
            ratio = (ticket.merit - self.merit(sample)) / ticket.gain
            self.probe_due, self.last_failed = True, not ratio > 0.1
            self.noise = min(_NOISE, max(1e-8, self.noise * (_CALM if abs(ratio - 1) < 0.4 else _UPSET if self.last_failed else 1.0)))
            if self.last_failed:
                scale = min(_SHRINK, 0.3 + _SHORT * length) * (_HASTE if self.center is self.settled else 1.0)
            else:
                scale = max(min(_KEEP, 0.3 + _TIGHT * length), length * (_GROW if ratio > 0.7 else 1.0))
            scale = min(scale, 1.0 / self.radius, _GROW)
        self.scale *= scale
        self._reshape(scale)
        self.observe(sample)
        self.done = self.radius < 1e-13

    def observe(self, sample: Sample) -> None:
        """Use a point, whoever paid for it."""
        if self._store(sample):
            self.model, self.stepped = None, False
            if self.merit(sample) < self.merit(self.center) and (
                self.merit.prices.any() or sample.violation <= self.center.violation
            ):
                self.center = sample

    def reaches(self, sample: Sample) -> bool:
        offset = self.inverse @ (sample.u - self.center.u)[self.free]
        return bool(offset @ offset < _REACH**2) and self._same_slice(sample)

    def positive_hessian(self, variables: Indices) -> Array:
        """The model's curvature in the cube's coordinates, made fit to start BFGS."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        sizes = np.abs(curvatures)
        rows = (axes.T @ self.inverse)[:, np.isin(self.free, variables)]
        return (rows.T * np.maximum(sizes, max(0.1 * np.median(sizes), 1e-2))) @ rows

    def _same_slice(self, sample: Sample) -> bool:
        """Whether the variables that this refiner holds still are as at its centre."""
        return not len(self.others) or bool((sample.u == self.center.u)[self.others].all())

    def _store(self, sample: Sample) -> bool:
        if not self._same_slice(sample):
            return False
        row = self.stored % len(self.points)
        self.points[row] = sample.u[self.free]
        if self.merit.knows(sample):
            self.levels[row, 0] = sample.value
            self.levels[row, 1:] = self.merit.constraints(sample)
        else:
            self.levels[row] = np.inf
        self.stored += 1
        return True

    def _offsets(self) -> tuple[Array, Array]:
        offsets = (self.points[: self.stored] - self.center.u[self.free]) @ self.inverse.T
        return offsets, np.einsum("ij,ij->i", offsets, offsets)

    def _nearby(self, distance: float) -> int:
        return int((self._offsets()[1] < distance**2).sum())

    def _fit(self) -> QuadraticModel | None:
        offsets, squares = self._offsets()
        nearest = squares.argsort()
        nearest = nearest[squares[nearest] > 1e-16][: self.fit_size]
        if not len(nearest):
            return None
        offsets, squares = offsets[nearest], squares[nearest]
        rises = self.levels[nearest] - np.append(
            self.center.value, self.merit.constraints(self.center)
        )
        if self.merit.count:
            failed = rises[:, 0] == np.inf
            rises[failed, 1:] = 0.0
            rises[:, 0] += rises[:, 1:] @ self.multipliers  # The Lagrangian has the curvature.
        unit = _tame(rises[:, 0], squares)
        if not unit < math.inf:
            return None
        unit = unit or self.unit or 1.0
        rises[:, 0] /= unit
        # A Hessian that dwarfs all the points near by was learned from a cliff far away.
        prior = self.hessian * min(self.unit / unit, 1e3 / (np.abs(self.hessian).max() + 1e-100))
        model = quadratic_model.fit(offsets, rises, prior, self.shape / np.linalg.norm(self.shape, axis=1)[:, None], self.noise)
        if model is not None:
            self.unit, self.hessian = unit, model.hessian
            if self.merit.count:
                model.gradients[:, 0] -= model.gradients[:, 1:] @ (self.multipliers / unit)
        return model

    def _certainty(self, model: QuadraticModel) -> tuple[Array, Array]:
        """The eigensystem of the gradient's precision, once the points now out are in."""
        precision = model.precision
        if self.waiting:
            offsets = (np.array(self.waiting) - self.center.u)[:, self.free] @ self.inverse.T
            precision = precision + offsets.T @ offsets
        return dsyevd(precision)[:2]

    def _step(self, model: QuadraticModel, stretch: float = 1.0) -> tuple[Array, Step]:
        cube, here = self.survey.cube, self.center.u
        slopes = model.gradients[:, 0] @ model.axes
        shift = ball_shift(model.curvatures, slopes)
        z = model.axes @ (-slopes / (model.curvatures + shift))
        there = here[self.free] + self.shape @ z
        if self.merit.count or cube.region is not None or there.min() < 0 or there.max() > 1:
            z = self._limited_step(model, slopes, shift)
        u = place(cube, here, self.free, self.shape @ z * stretch)
        if self.discrete:
            u = cube.snap(u)
        z = self.inverse @ (u - here)[self.free]
        gain = model.decrease(z) * self.unit
        if self.merit.count:
            now = self.merit.constraints(self.center)
            gain += self.merit.penalty(now) - self.merit.penalty(now + z @ model.gradients[:, 1:])
        length = math.sqrt(z @ z)
        return u, Step(self.merit(self.center), gain, length, self.scale, stretch == 1)

    def _limited_step(self, model: QuadraticModel, slopes: Array, shift: float) -> Array:
        """Search for the shift of the curvatures that makes the allowed step fill the region."""
        cube, here, count = self.survey.cube, self.center.u, self.merit.count
        values, rows = region_limits(cube, here, self.free)
        if count:
            gradients = model.gradients[:, 1:].T
            # The constraints' models are linear, so aim a little inside them.
            margin = _MARGIN * np.linalg.norm(gradients, axis=1)
            values = np.concatenate([self.merit.constraints(self.center) + margin, values])
            rows = np.vstack([gradients @ self.inverse, rows])
        least = max(0.0, -1.01 * model.curvatures[0]) + 1e-8
        shift = max(shift, least)
        for _ in range(3):
            roots = np.sqrt(model.curvatures + shift)
            basis = model.axes / roots
            w, multipliers = limited_step(
                cube, here, self.free, self.shape @ basis, -slopes / roots, rows, -values
            )
            z = basis @ w
            length = math.sqrt(z @ z)
            if length > 0.7 or shift < 1.5 * least:
                break
            shift = least + (shift - least) * max(length, 0.03)
        if count:
            self.merit.reprice(multipliers[:count] * self.unit)
            # Multipliers of a step that the radius cuts short say little about the optimum's.
            self.multipliers = multipliers[:count] * self.unit * (length < 1.1)
        return z / max(1.0, length)

    def _probe(self, z: Array) -> Array:
        """The point at z, or at -z if the bounds leave much more room there."""
        cube, here = self.survey.cube, self.center.u
        move = self.shape @ z
        forward = place(cube, here, self.free, move)
        room = (forward - here)[self.free] @ move
        if room > 0.7 * (move @ move):
            return forward
        backward = place(cube, here, self.free, -move)
        return backward if (here - backward)[self.free] @ move > room else forward

    def _send(self, u: Array) -> Array:
        self.waiting.append(u)
        return u

    def _is_waiting(self, u: Array) -> bool:
        if not self.waiting:
            return False
        offsets = (np.array([self.center.u, *self.waiting]) - u)[:, self.free] @ self.inverse.T
        distances = np.linalg.norm(offsets, axis=1)
        return bool(distances[1:].min() < 0.3 * distances[0])

    def _reshape(self, scale: float) -> None:
        """Scale the region, and stretch it a little along the model's flat directions."""
        count = len(self.free)
        self.unshaped += 1
        if self.model is None:
            self._transform(np.eye(count) * scale)
            return
        sizes = np.abs(self.model.curvatures)
        logs = np.log(sizes + (1e-12 * sizes.max() + 1e-100))
        logs = (logs - logs.sum() / count).clip(-_ANISOTROPY, _ANISOTROPY)
        factors = scale * np.exp((logs.sum() / count - logs) * min(0.15, self.unshaped * _RESHAPING / max(count, 4)))
        self.unshaped = 0
        axes = self.model.axes
        self._transform((axes * factors) @ axes.T, (axes / factors) @ axes.T)

    def _transform(self, change: Array, undo: Array | None = None) -> None:
        self.shape = self.shape @ change
        self.variations = []
        self.inverse = self.inverse / change[0, 0] if undo is None else undo @ self.inverse
        self.hessian = change @ self.hessian @ change
        self.model, self.stepped = None, False

    def _hold_settled_integers(self) -> None:
        """Go on without the discrete variables whose grid has become coarser than the region."""
        spacing = self.survey.cube.spacing(self.center.u)[self.free]
        keep = np.linalg.norm(self.shape, axis=1) > 0.4 * spacing
        if self.first_axes or keep.all():
            return
        if not keep.any():
            self.done = True
            return
        basis, inverse = np.linalg.qr(self.inverse[:, keep])
        self._set_variables(self.free[keep], inverse, basis.T @ self.hessian @ basis)


_MARGIN = 0.01


def _tame(rises: Array, squares: Array) -> float:
    """Cap failures and cliffs in place, and return the typical rise at the region's edge."""
    reach = np.maximum(squares, np.sqrt(squares))
    steepness = np.sort(np.abs(rises) / reach)
    finite = steepness[(steepness > 0) & (steepness < np.inf)]
    typical = float(finite[(len(finite) - 1) // 2]) if len(finite) else 0.0
    if steepness[-1] > _OUTLIER * typical:
        failed = rises == np.inf
        cap = _OUTLIER * typical * reach
        rises.clip(-cap, cap, out=rises)
        rises[failed] = (typical or 1.0) * reach[failed]
    return typical
