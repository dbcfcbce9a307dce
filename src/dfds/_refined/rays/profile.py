"""One ray: an even walk along its whole chord, then a closer look at its dips."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise

import numpy as np

from dfds import _constants as const
from dfds._refined.ranking import height
from dfds._strategy import Array, Cube, Sample


def chord(u: Array, direction: Array) -> tuple[float, float]:
    """The range of t for which u + t * direction is in the cube."""
    moving = direction != 0
    to_low, to_high = -u[moving] / direction[moving], (1 - u[moving]) / direction[moving]
    return float(np.minimum(to_low, to_high).max()), float(np.maximum(to_low, to_high).min())


class RayProfile:
    """The profile of the objective on the line origin + t * direction."""

    def __init__(
        self,
        cube: Cube,
        origin: Sample,
        direction: Array,
        walk: list[float],
        zooms: int,
        looks: int,
    ) -> None:
        """After the `walk`, up to `zooms` points follow; just `looks` if no second dip shows."""
        self.cube = cube
        self.origin = origin
        self.direction = direction
        self.low, self.high = chord(origin.u, direction)
        self.walk = sorted(walk, key=abs, reverse=True)  # Popped nearest first.
        self.steps = len(walk)
        self.zooms = zooms
        self.looks = looks
        self.splits = 0
        self.waiting: list[float] = []
        self.positions = [0.0]
        self.heights = [height(origin, origin)]
        self.samples = [origin]
        self.best = origin
        self.finest = const.RAY_FINEST_GAP * (self.high - self.low)

    @property
    def finished(self) -> bool:
        return not (self.walk or self.zooms or self.waiting)

    def next_point(self) -> tuple[float, Array] | None:
        """The next t and its point; None if the ray is finished or needs results first."""
        region = self.cube.region
        while self.walk or self._may_zoom():
            t = self.walk.pop() if self.walk else self._zoom()
            if t is None:
                self.zooms = self.zooms + 1 if self.waiting else 0
                break
            u = (self.origin.u + t * self.direction).clip(0.0, 1.0)
            if region is None or region.contains(u):
                self.waiting.append(t)
                return t, u
            self._insert(t, math.inf, self.origin)  # A gap in the region is stepped over.
        return None

    def _may_zoom(self) -> bool:
        """Once the walk is in, a few looks may be out together, each in a place of its own."""
        walked = not self.waiting or len(self.positions) > self.steps
        return self.zooms > 0 and walked and len(self.waiting) < const.RAY_ZOOMS_AT_ONCE

    def _is_taken(self, low: float, high: float) -> bool:
        return any(low <= t <= high for t in self.waiting)

    def record(self, t: float, sample: Sample | None) -> None:
        self.waiting.remove(t)
        if sample is not None:
            self._insert(t, height(sample, self.origin), sample)
            if sample.rank < self.best.rank:
                self.best = sample

    def _insert(self, t: float, level: float, sample: Sample) -> None:
        index = bisect_left(self.positions, t)
        if index < len(self.positions) and self.positions[index] == t:
            return
        self.positions.insert(index, t)
        self.heights.insert(index, level)
        self.samples.insert(index, sample)

    def crossed_ridge(self) -> bool:
        """Whether the best point lies in another valley than the origin."""
        here = bisect_left(self.positions, 0.0)
        first, last = sorted((here, self.heights.index(min(self.heights))))
        between = self.heights[first : last + 1]
        rises = any(a < b for a, b in pairwise(between if first == here else between[::-1]))
        return self.best is not self.origin and rises

    def is_rugged(self) -> bool:
        """Whether a second dip lies behind a ridge that is more than a wrinkle."""
        hs, floor = self.heights, min(self.heights)
        lowest = hs.index(floor)
        for dip in _dips(hs):
            first, last = sorted((dip, lowest))
            if dip != lowest and max(hs[first : last + 1]) - hs[dip] > const.RIDGE * (
                hs[dip] - floor
            ):
                return True
        return False

    def _zoom(self) -> float | None:
        """The bottom of a dip that promises a new best, or else a point in the likeliest gap."""
        self.zooms -= 1
        floor = min(self.heights)
        spread = max((h for h in self.heights if h < math.inf), default=floor) - floor
        if not 0 < spread < math.inf:
            return None
        ts = self.positions
        hs = [min((h - floor) / spread, 1.0) for h in self.heights]
        dips = _dips(hs)
        lowest, bottom = math.inf, None
        for i in dips:
            if 0 < i < len(ts) - 1 and ts[i] != 0 and not self._is_taken(ts[i - 1], ts[i + 1]):
                t, level = _vertex(ts[i - 1 : i + 2], hs[i - 1 : i + 2])
                hoped = hs[i] - const.RAY_OPTIMISM * (hs[i] - level)
                if hoped < min(lowest, -0.01 * min(hs[i - 1], hs[i + 1])) and (
                    abs(t - ts[i]) > self.finest / 10
                ):
                    lowest, bottom = hoped, t
        if bottom is not None:
            if self.best is not self.origin and len(ts) < const.RAY_MOST_POINTS:
                self.zooms = max(self.zooms, 1)  # A ray that gains is followed to the bottom.
            return bottom
        self.splits += 1
        if len(dips) == 1 and self.splits > self.looks:
            return None
        return self._likeliest_gap(hs)

    def _likeliest_gap(self, hs: list[float]) -> float | None:
        """Where the gentlest parabola could still hide a new best (STEP, Langerman et al. 1994)."""
        ts = self.positions
        roots = [math.sqrt(h) for h in hs]
        easiest, choice = math.inf, None
        for i in range(len(ts) - 1):
            width = ts[i + 1] - ts[i]
            if (
                width > self.finest
                and (roots[i] + roots[i + 1]) / width < easiest
                and not self._is_taken(ts[i], ts[i + 1])
            ):
                easiest, choice = (roots[i] + roots[i + 1]) / width, ts[i] + width / 2
        for end, i in ((self.low, 0), (self.high, -1)):
            width = abs(end - ts[i])
            if width > self.finest and roots[i] / width < easiest and end not in self.waiting:
                easiest, choice = roots[i] / width, end
        return choice


def _dips(heights: list[float]) -> list[int]:
    padded = [math.inf, *heights, math.inf]
    return [i for i, h in enumerate(heights) if padded[i] > h <= padded[i + 2]]


def _vertex(ts: list[float], hs: list[float]) -> tuple[float, float]:
    """Position and height of the bottom of the parabola through a dip and its neighbours."""
    left = (hs[1] - hs[0]) / (ts[1] - ts[0])
    right = (hs[2] - hs[1]) / (ts[2] - ts[1])
    curvature = (right - left) / (ts[2] - ts[0])
    if not curvature > 0:
        return ts[1], hs[1]
    slope = left + curvature * (ts[1] - ts[0])
    return ts[1] - slope / (2 * curvature), hs[1] - slope * slope / (4 * curvature)
