"""The walk along a ray: origin + R·d, origin + 2R·d, ... while the point is in the region."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfds._space.domain import Domain
from dfds._space.sampling import random_point, turned_inwards, uniform_direction, uniform_directions
from dfds._strategy import Array

_PLAIN_DRAWS = 32  # Empty rays in a row before directions are turned inwards.
_TURNED_DRAWS = 32
_GAP_PROBES = 500  # The most points of one ray that are tested in search of a gap's far side.
_LONGEST = 2.0**53


@dataclass(slots=True, eq=False)
class Ray:
    """A ray, with the count of its points that are still to be judged."""

    origin: Array
    stride: Array  # R·d
    last: int  # No step beyond this one is in the region.
    next: int = 0  # The step to hand out next; beyond `last` when there is none.
    pending: int = 0

    @property
    def walked(self) -> bool:
        return self.next > self.last


@dataclass(slots=True, eq=False)
class Block:
    """The points of many rays, in the order of the walk."""

    u: Array
    origin: Array
    whole_rays: int  # Rays that begin and end in this block.
    cut_rays: list[Ray]  # Rays that share points with other proposals. Each counts it as one.


class RayWalk:
    """Hands out the points of one random ray after another. Empty rays are passed over."""

    def __init__(self, cube: Domain, rng: np.random.Generator, step: float, extended: bool) -> None:
        self.cube, self.rng, self.step, self.extended = cube, rng, step, extended
        self.ray: Ray | None = None
        self.signs_walked: list[bool] = []  # In one dimension there are only two rays.
        self.cornered = False  # Whether the last search for a ray found only empty ones.
        self.points_per_ray = 4.0

    def restart(self) -> None:
        """Drop the rest of the ray, since the iterate has moved."""
        self.ray, self.signs_walked = None, []

    def next_point(self, origin: Array) -> tuple[Array, Ray]:
        ray = self.ray
        if ray is None or ray.next > ray.last:
            ray = self.ray = self._draw_ray(origin)
        if ray is None:
            # Ours: the step is too long for the region, or both rays of a line are spent. A
            # uniform point stands in for the ray, so that the search neither spins nor repeats.
            u = random_point(self.cube, self.rng, moves=5)
            return u, Ray(origin, u - origin, last=1, next=2, pending=1)
        u = ray.stride * float(ray.next)  # NumPy takes a float faster than an int.
        u += ray.origin
        ray.pending += 1
        self._advance(ray)
        return u, ray

    def next_block(self, origin: Array, count: int) -> Block:
        """The next `count` points at once, where there is no region and more than one dimension."""
        block = Block(np.empty((count, len(origin))), origin, 0, [])
        filled = self._continue_ray(block, 0)
        while filled < count:
            strides, lengths = self._draw_rays(origin, count - filled)
            if not len(lengths):
                block.u[filled:] = self.rng.random(block.u[filled:].shape)  # As in next_point.
                block.whole_rays += count - filled
                break
            ends = np.cumsum(np.minimum(lengths, count + 1))
            whole = int(np.searchsorted(ends, count - filled, side="right"))
            if whole:
                ends, sizes = ends[:whole], lengths[:whole]
                steps = np.arange(1.0, ends[-1] + 1) - np.repeat(ends - sizes, sizes)
                rows = block.u[filled : filled + ends[-1]]
                np.multiply(np.repeat(strides[:whole], sizes, axis=0), steps[:, None], out=rows)
                rows += origin
                block.whole_rays += whole
                filled += len(rows)
            if whole < len(lengths):
                self.ray = Ray(origin, strides[whole].copy(), int(lengths[whole]), next=1)
                filled = self._continue_ray(block, filled)
        if not self.extended:
            block.u.clip(0, 1, out=block.u)  # Against rounding.
        return block

    def _continue_ray(self, block: Block, filled: int) -> int:
        ray = self.ray
        if ray is None or ray.walked or filled == len(block.u):
            return filled
        size = min(ray.last - ray.next + 1, len(block.u) - filled)
        steps = np.arange(ray.next, ray.next + size)
        block.u[filled : filled + size] = ray.origin + steps[:, None] * ray.stride
        ray.next += size
        ray.pending += 1
        block.cut_rays.append(ray)
        return filled + size

    def _draw_ray(self, origin: Array) -> Ray | None:
        dimension = len(origin)
        draws = _PLAIN_DRAWS + _TURNED_DRAWS
        for attempt in range(draws - 2 if self.cornered and dimension > 1 else 0, draws):
            if len(self.signs_walked) == 2 or self._step_too_long():
                break
            stride = self.step * uniform_direction(self.rng, dimension)
            if attempt >= _PLAIN_DRAWS:
                stride = self._turned(origin, stride, attempt)
            if dimension == 1:
                if (sign := bool(stride[0] > 0)) in self.signs_walked:
                    continue
                self.signs_walked.append(sign)
            ray = Ray(origin, stride, int(self._lengths(origin, stride)))
            self._advance(ray)
            if not ray.walked:
                self.cornered = False
                return ray
        self.cornered = True
        return None

    def _turned(self, origin: Array, stride: Array, attempt: int) -> Array:
        """Ours: near a corner almost every ray is empty, so aim into the cube, or the region."""
        if self.cube.region is not None and attempt % 8 == 7:
            aim = random_point(self.cube, self.rng, moves=3) - origin
            if length := math.sqrt(aim @ aim):
                return aim * (self.step / length)
        return turned_inwards(origin, stride)

    def _draw_rays(self, origin: Array, points: int) -> tuple[Array, NDArray[np.int64]]:
        """The strides and lengths of rays that are not empty, for about that many points."""
        count = min(int(1.1 * points / self.points_per_ray), 4 * points) + _PLAIN_DRAWS
        strides = self.step * uniform_directions(self.rng, len(origin), count)
        lengths = self._lengths(origin, strides)
        if np.count_nonzero(lengths) * _PLAIN_DRAWS < count:
            strides = turned_inwards(origin, strides)
            lengths = self._lengths(origin, strides)
        self.points_per_ray = max(float(lengths.mean()), 0.25)
        entering = lengths > 0
        return strides[entering], lengths[entering].astype(np.int64)

    def _step_too_long(self) -> bool:
        return not self.extended and self.step > math.sqrt(self.cube.dimension)

    def _lengths(self, origin: Array, strides: Array) -> Array:
        """How many steps stay in the cube or, if extended, within R of it. Takes rows too."""
        margin = self.step if self.extended else 0.0
        room = np.where(strides > 0, 1 + margin - origin, origin + margin)
        # Dividing this way round needs no guard for a stride of 0.
        fastest = (np.abs(strides) / np.maximum(room, 1e-200)).max(axis=-1)
        lengths = np.floor(1 / np.maximum(fastest, 1 / _LONGEST))
        if self.extended:
            lengths = self._within_reach(origin, strides, lengths)
        return lengths

    def _within_reach(self, origin: Array, strides: Array, most: Array) -> Array:
        """The region has rounded edges, and is convex: bisect for the last step inside."""
        least = np.zeros_like(most)
        while (least < most).any():
            middle = least + np.ceil((most - least) / 2)
            u = origin + middle[..., None] * strides
            inside = np.square(u - u.clip(0, 1)).sum(axis=-1) <= self.step * self.step
            least, most = np.where(inside, middle, least), np.where(inside, most, middle - 1)
        return least

    def _advance(self, ray: Ray) -> None:
        """Move to the next step inside the region, over any gaps in it."""
        ray.next += 1
        region = self.cube.region
        if region is not None:
            gapless = self.cube.convex and not self.cube.discrete.size
            leap = 1 + (ray.last if gapless else ray.last // _GAP_PROBES)
            while not ray.walked and not region.contains(ray.origin + ray.next * ray.stride):
                ray.next += leap
