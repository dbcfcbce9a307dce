"""The first solver: a quadratic model in a trust region, from coarse to fine."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from dfds import _constants as const
from dfds._numerics import quadratic_model
from dfds._numerics.ellipsoid import Ellipsoid
from dfds._numerics.quadratic_model import QuadraticModel
from dfds._refined.descent.limits import Indices, place
from dfds._refined.descent.merit import Merit, worst_constraint
from dfds._refined.descent.solver import Status, WarmStart
from dfds._refined.descent.trust_region.neighbors import Neighbors, tame
from dfds._refined.descent.trust_region.step import best_step
from dfds._refined.knowledge import Knowledge
from dfds._strategy import Array, Sample


class Step(NamedTuple):
    """What a model step expected, to judge its result by."""

    merit: float
    gain: float
    length: float


class Request(NamedTuple):
    number: int
    step: Step | None  # None for a probe.


class TrustRegion:
    """Alternates model steps with probes in the direction where the slope is least certain."""

    needs_noise = is_steady = is_mid_step = False

    def __init__(
        self, known: Knowledge, center: Sample, radius: float, seeking: bool, narrow: bool
    ) -> None:
        self.seeking = seeking  # If so, it minimizes the worst constraint.
        self.known = known
        self.center = center
        self.near_bottom = center if narrow else None
        self.merit = Merit(center)
        self.multipliers = np.zeros(self.merit.count)
        radii = known.space.radii
        proportions = np.ones(len(center.u)) if radii is None else radii / radii.max()
        self.ellipsoid = Ellipsoid(radius * proportions[known.space.ordered])
        self.unit = 0.0  # The model's values are in this unit, so their scale does not matter.
        self.nugget = const.QUADRATIC_NOISE
        self.status = Status.RUNNING if self.merit.knows(center) else Status.STALLED

        self.quadratic: QuadraticModel | None = None
        self.stepped = False  # Whether the model's own step has been made.
        count = max(len(known.space.ordered), 4)
        self.unsure, self.growth = (
            const.UNSURE_PRECISION / count**2,
            1 + const.RADIUS_GROW / min(count, 10),
        )
        self.requests = 0
        self.waiting: dict[int, Array] = {}
        self.unshaped = 0  # Results since the region was last stretched.
        self.needed_precision = 0.0  # Before the next step: how sure the gradient must be.
        self._set_variables(known.space.ordered)
        self.first_axes: list[int] = known.space.rng.permutation(len(self.free)).tolist()
        if self.status is Status.RUNNING:
            offsets, squares, _ = self.neighbors.nearest(center, self.ellipsoid.inverse)
            near = offsets[squares < 4.01]
            surveyed = known.has_few_results and len(offsets) >= 0.8 * len(self.free)
            if (
                surveyed
                or len(near) >= 2 * len(self.free)
                or (
                    radii is not None
                    and len(near) >= len(self.free)
                    and np.linalg.svd(near, compute_uv=False)[-1] > 0.1
                )
            ):
                self.first_axes = []

    def propose(self) -> tuple[Array, Request] | None:
        if self.discrete:
            self._hold_settled_integers()
        if self.status is not Status.RUNNING or len(self.waiting) > 2 * len(self.free):
            return None
        if self.first_axes:
            return self._probe(np.eye(len(self.free))[self.first_axes.pop()])
        if self.waiting and self.neighbors.stored <= len(self.free):
            return None
        self.quadratic = model = self.quadratic or self._fit()
        if model is None or self.unit < self.known.noise.size:
            self.status = Status.STALLED
            return None
        precisions, directions = self._certainty(model)
        if not self.stepped and (self.waiting or precisions[0] >= self.needed_precision):
            if (
                self.needed_precision == const.SURE_PRECISION
                and precisions[0] >= const.SURE_PRECISION
            ):
                self.ellipsoid.rescale(const.RADIUS_SURE_SHRINK)
                self.needed_precision = self.unsure
                self._drop_quadratic()
                return self.propose()
            self.stepped = True
            u, step = self._step(model)
            if step.gain > 1e-12 * abs(step.merit) and not self._is_waiting(u):
                return self._send(u, step)
            if not self.waiting:
                self.status = Status.STALLED
                return None
        self.needed_precision = 0.0
        z = directions[:, 0]
        if self.waiting:
            z = z + self.known.space.rng.standard_normal(len(z)) * (0.2 / math.sqrt(len(z)))
        return self._probe(-z if z @ model.gradients[:, 0] > 0 else z)

    def update(self, request: Request, sample: Sample | None) -> None:
        del self.waiting[request.number]
        self.stepped = False
        if sample is None or self.status is not Status.RUNNING:
            return
        self.unshaped += 1
        if self.quadratic is not None:
            rate = min(0.15, self.unshaped * const.STRETCH_RATE / max(len(self.free), 4))
            self.ellipsoid.stretch(self.quadratic.curvatures, self.quadratic.axes, rate)
            self.unshaped = 0
        if request.step is not None:
            self.ellipsoid.rescale(
                min(self._judge(request.step, sample), 1 / self.ellipsoid.radius)
            )
        self._drop_quadratic()
        self._add(sample)
        if not self.ellipsoid.radius > self.known.noise.least_radius:
            self.status = Status.STALLED

    def resume(self) -> None:
        self.status = Status.RUNNING if self.merit.knows(self.center) else Status.STALLED

    def observe(self, sample: Sample) -> bool:
        offset = self.ellipsoid.inverse @ (sample.u - self.center.u)[self.free]
        if near := bool(offset @ offset < const.TRUST_REACH**2) and self._in_slice(sample):
            self._add(sample)
        return near

    @property
    def in_long_valley(self) -> bool:
        return self.ellipsoid.elongation >= const.LONG_VALLEY

    @property
    def is_stiff(self) -> bool:
        return self._shape_will_last() and self.ellipsoid.stiffness >= const.STIFF_VALLEY

    def warm_start(self, young: bool) -> WarmStart:
        """Its curvature in the cube's coordinates, made positive so that it can start BFGS."""
        curvatures, axes, _ = dsyevd(self.ellipsoid.hessian)
        sizes, continuous = np.abs(curvatures), np.isin(self.free, self.known.space.continuous)
        rows = (axes.T @ self.ellipsoid.inverse)[:, continuous]
        hessian = (rows.T * np.maximum(sizes, max(0.1 * np.median(sizes), 1e-2))) @ rows
        stiff = self.is_stiff
        if young and (stiff or self.known.has_few_results):
            # So young a model knows only a few directions, and would blur the others.
            hessian = np.eye(len(hessian)) * np.median(dsyevd(hessian, compute_v=0)[0])
        soft = stiff or (self._shape_will_last() and self.in_long_valley)
        softness = const.BFGS_SOFTNESS if soft else 0.5
        return WarmStart(self.center, self.ellipsoid.radius, self.unit, hessian, softness)

    def _shape_will_last(self) -> bool:
        """Among many valleys, stiffness is most often a wall that the descent will leave behind."""
        return self.known.landscape.ruggedness < const.MANY_VALLEYS

    def _add(self, sample: Sample) -> None:
        if self._in_slice(sample):
            self.neighbors.add(sample)
            self._drop_quadratic()
            fair = sample.violation <= self.center.violation or self.merit.penalties.any()
            if fair and self.merit(sample) < self.merit(self.center):
                self.center = sample

    def _judge(self, step: Step, sample: Sample) -> float:
        """The factor on the radius that a step's result calls for."""
        ratio = (step.merit - self.merit(sample)) / step.gain
        if not ratio > const.POOR_RATIO:
            self.needed_precision = const.SURE_PRECISION
            self.nugget = min(const.QUADRATIC_NOISE, 2 * self.nugget)
            haste = 0.5 if self.center is self.near_bottom else 1.0
            if len(self.waiting) >= 3:  # Each step then has many probes behind it.
                haste *= 0.7
            return min(const.RADIUS_SHRINK, 0.3 + 3 * step.length) * haste
        self.needed_precision = self.unsure
        if abs(ratio - 1) < const.TRUE_RATIO:
            self.nugget = max(1e-8, 0.1 * self.nugget)
        wanted = step.length * (self.growth if ratio > const.GOOD_RATIO else 1.0)
        return min(max(wanted, min(const.RADIUS_KEEP, 0.3 + step.length)), self.growth)

    def _fit(self) -> QuadraticModel | None:
        ellipsoid = self.ellipsoid
        offsets, squares, rises = self.neighbors.nearest(self.center, ellipsoid.inverse)
        if not len(offsets):
            return None
        if self.merit.count:
            rises[rises[:, 0] == np.inf, 1:] = 0.0
            rises[:, 0] += rises[:, 1:] @ self.multipliers  # The Lagrangian has the curvature.
        unit = tame(rises[:, 0], squares) or self.unit or 1.0
        rises[:, 0] /= unit
        # A Hessian that dwarfs all the points near by was learned from a cliff far away.
        prior = ellipsoid.hessian * min(
            self.unit / unit, 1e3 / (abs(ellipsoid.hessian).max() + 1e-100)
        )
        variables = ellipsoid.shape / ellipsoid.extents[:, None]
        model = quadratic_model.fit(offsets, rises, prior, variables, self.nugget)
        if model is not None:
            self.unit = unit
            ellipsoid.keep(model.hessian)
            if self.merit.count:
                model.gradients[:, 0] -= model.gradients[:, 1:] @ (self.multipliers / unit)
        return model

    def _drop_quadratic(self) -> None:
        self.quadratic, self.stepped = None, False

    def _certainty(self, model: QuadraticModel) -> tuple[Array, Array]:
        """The eigensystem of the gradient's precision, once the points now out are in."""
        precision = model.precision
        if self.waiting:
            offsets = self._offsets_of_waiting(self.center.u)
            precision = precision + offsets.T @ offsets
        return dsyevd(precision)[:2]

    def _step(self, model: QuadraticModel) -> tuple[Array, Step]:
        cube, here, ellipsoid, merit = (
            self.known.space.cube,
            self.center.u,
            self.ellipsoid,
            self.merit,
        )
        constraints = merit.constraints(self.center)
        z, multipliers = best_step(model, ellipsoid, cube, here, self.free, constraints)
        length = math.sqrt(z @ z)
        if merit.count:
            merit.update_penalties(multipliers * self.unit)
            # Multipliers of a step that the radius cuts short say little about the optimum's.
            self.multipliers = multipliers * self.unit * (length < 1.1)
        u = place(cube, here, self.free, ellipsoid.shape @ z / max(1.0, length))
        if self.discrete:
            u = cube.snap(u)
        z = ellipsoid.inverse @ (u - here)[self.free]
        gain = model.decrease(z) * self.unit
        if merit.count:
            after = constraints + z @ model.gradients[:, 1:]
            gain += merit.penalty(constraints) - merit.penalty(after)
        return u, Step(merit(self.center), gain, math.sqrt(z @ z))

    def _probe(self, z: Array) -> tuple[Array, Request]:
        """The point at z, or at -z if the bounds leave much more room there."""
        cube, here, move = self.known.space.cube, self.center.u, self.ellipsoid.shape @ z
        u = place(cube, here, self.free, move)
        room = (u - here)[self.free] @ move
        if room < 0.7 * (move @ move):
            backward = place(cube, here, self.free, -move)
            if (here - backward)[self.free] @ move > room:
                u = backward
        return self._send(u, None)

    def _send(self, u: Array, step: Step | None) -> tuple[Array, Request]:
        self.requests += 1
        self.waiting[self.requests] = u
        return u, Request(self.requests, step)

    def _offsets_of_waiting(self, u: Array) -> Array:
        return (np.array(list(self.waiting.values())) - u)[:, self.free] @ self.ellipsoid.inverse.T

    def _is_waiting(self, u: Array) -> bool:
        """Whether a point much like u is out already."""
        if not self.waiting:
            return False
        length = np.linalg.norm(self.ellipsoid.inverse @ (u - self.center.u)[self.free])
        return bool(np.linalg.norm(self._offsets_of_waiting(u), axis=1).min() < 0.3 * length)

    def _set_variables(self, free: Indices) -> None:
        cube = self.known.space.cube
        self.free = free
        self.held = np.setdiff1d(np.arange(cube.dimension), free)
        self.discrete = bool(cube.levels[free].any())
        self.neighbors = Neighbors(free, self.merit)
        for sample in filter(self._in_slice, self.known.recent):
            self.neighbors.add(worst_constraint(sample) if self.seeking else sample)
        self._drop_quadratic()

    def _in_slice(self, sample: Sample) -> bool:
        return not len(self.held) or bool((sample.u == self.center.u)[self.held].all())

    def _hold_settled_integers(self) -> None:
        """Go on without the discrete variables whose grid has become coarser than the region."""
        keep = (
            self.ellipsoid.extents
            > const.HOLD_INTEGER * self.known.space.cube.spacing(self.center.u)[self.free]
        )
        if keep.all():
            return
        if not keep.any():
            self.status = Status.STALLED
            return
        self.ellipsoid.restrict(keep)
        self._set_variables(self.free[keep])
        if self.first_axes or self.neighbors.stored <= len(self.free):
            self.first_axes = list(range(len(self.free)))
