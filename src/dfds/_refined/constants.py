"""Every tuning constant of the default search, with its reason.

Lengths are shares of a variable's range, and N is the number of variables. The search reads a
constant each time that it needs it, so an ablation or the tuner can set another value.
"""

import math

# The schedule
UNIFORM_RAY_PERIOD = 50  # One proposal in so many is on a uniform ray, so the search converges.
DESIGN_POINTS = 5  # Enough first points to show the values' scale.
DESIGN_MOST_POINTS = 16  # The design grows to cover a category's options, up to this size.
RECENT_SAMPLES = 100  # A new trust region starts from so many of the latest points.
MINIMA_KEPT = 30  # Enough to recognize old valleys, and quick to scan.
CLOSING_RADIUS = 0.1  # A population this narrow is closing in, and needs no descent yet.
TREND_WIDE_RADIUS = 0.04  # A narrower run's samples would pull the trend to their own valley.
POLISH_MILESTONE = (
    0.01  # A descent may cut CMA-ES short at each such shrinkage, where it is smooth.
)

# Rays on the objective
AXIS_STEPS = 8  # Even steps on an axis: enough to show a second valley.
AXIS_ZOOMS = 10  # Closer looks on an axis, more by this in each sweep, so sweeps get finer.
AXIS_MOST_ZOOMS = 60  # Beyond this, another direction is the better bet.
RAY_STEPS = 6  # Fewer steps in other directions, since there are many more of those.
RAY_ZOOMS = 2  # Closer looks in those directions.
DIAGONALS = 7  # For each variable, after a sweep of the axes that found nothing.
RAY_FINEST_GAP = 1e-3  # The narrowest gap worth splitting, as a share of the chord.
RAY_OPTIMISM = 2.0  # A parabola through wide steps understates a narrow valley's depth.
RAY_MOST_POINTS = 200  # Even a ray that keeps gaining must end.
RAY_ZOOMS_AT_ONCE = 2  # Closer looks that idle workers may take together on one ray.
RAY_MOST_STEPS = 1000  # A tiny `step` must not make an endless ray.
RAY_MOST_OPTIONS = 32  # A huge category must not make an endless ray.

# Descents
TRUST_MOST_VARIABLES = 40  # Above this, fitting a quadratic costs too much time.
LONG_VALLEY = 8.0  # From this ratio of the trust region's axes, quasi-Newton steps do better.
STIFF_VALLEY = 14.0  # From this ratio of top to median curvature, they do better from the start.
BFGS_SOFTNESS = 1e-4  # BFGS mends too low a curvature in one step, but too high a one slowly.
DESCENT_HOPE = 4.0  # A descent goes on if so many times its recent gain would reach the iterate.
FIRST_RADIUS = 0.25  # Wide, so that the first quadratic sees the trend and not the ripples.
LATER_RADIUS = 0.02  # Narrow, since a later iterate already lies in its valley.
RESTART_RADIUS = 0.1  # Narrow enough to stay in the valley where the restart began.
TREND_RADIUS = 0.03  # The trend's bottom is a ripple or two from the lowest.
SAME_VALLEY = 0.02  # A restart this near a better minimum would only find it again.
TREND_MOST_MIXED = 12  # Above so many variables, the bowl's axes are taken to be the cube's.
TREND_MOST_VARIABLES = 100  # Above this, a fit costs too much time.
TREND_GROWTH = 1.3  # A refit pays once the points have grown by this factor.
TREND_UNEXPLAINED = 0.6  # Values with more of their variance left over form no bowl.
TREND_FIRST_POINTS = 14  # For each variable: with fewer, ripples do not average out.
TREND_RIDGE = 0.3  # Axis rays say nothing about mixed terms, which so lean to zero.

# The trust region
SURE_PRECISION = 3.0  # With a gradient this sure, a failed step is the radius's fault.
UNSURE_PRECISION = 10.0  # Below this over N², even a successful step is followed by a probe.
RADIUS_SHRINK = 0.91  # Slow, since a wide model sees through ripples and noise.
RADIUS_SURE_SHRINK = 0.65  # Faster once the points are not to blame.
RADIUS_KEEP = 0.85  # A short successful step draws the radius in by at most this.
RADIUS_GROW = 7.0  # Over N, plus one: long steps need more points with more variables.
STRETCH_RATE = 0.45  # The region takes the valley's shape in a few steps for each variable.
QUADRATIC_NOISE = 0.1  # The variance granted to each value, until good predictions earn less.
TRUST_REACH = 5.0  # In radii: other parts' points that are nearer than this join the model.
NEAR_BOTTOM_RADIUS = 0.04  # A start with a smaller radius is near the bottom, and shrinks fast.
PRIOR_ISOTROPIC = 3.0  # Prior variance, to one Hessian entry's: all curvatures change together.
PRIOR_SEPARATE = 2.0  # Likewise for one variable's curvature: they often differ just in scale.
PRIOR_CUBIC = 2.0  # Times the noise: third-order terms, fitted so that they bend no quadratic.
PRIOR_REMAINDER = 5e-4  # What no polynomial explains, growing with the distance cubed.
QUADRATIC_MOST_POINTS = 120  # The time of a fit grows with the cube of their number.
CLIFF = 1e3  # A rise so many times steeper than is typical would swamp all the others.
CONSTRAINT_MARGIN = 0.01  # Constraints' models are linear, so aim this share of the radius inside.
LOG_CURVATURE_RATIO = math.log(100)  # One stretch believes no curvature further from their mean.

# Quasi-Newton steps
SIDESTEPS = 2  # Moves to a worse point, which teach BFGS where a crease runs.
LINE_SEARCH_ROUNDS = 8  # After so many, the direction is at fault and not the length.
LINE_SEARCH_LADDER = (1.0, 0.3, 3.0, 0.1, 0.03, 0.01, 3e-3, 1e-3)  # A length for each idle worker.
CONSTRAINT_GIVE = 1e-3  # How far a constraint gives way when they cannot all hold.

# CMA-ES
CMA_SIGMA = 0.2  # Hansen's advice for a search of the whole box.
CMA_FIRST_SIZE = 2.6  # Times the usual generation, since descents take the easy valleys.
CMA_DOUBLINGS = 6  # Generations double so often and then start small again, to bound memory.
CMA_MOST_MATRIX = 100  # Above so many variables, only their scales are learned.
CMA_WIDEST = 0.4  # Beyond this, samples fold back at the faces and selection loses its grip.
CMA_EDGE = 0.05  # The width of the zone in which a line bends to touch a face and turn back.
CMA_FEWEST_GENERATIONS = 6  # Fewer say too little to judge a run by.
CMA_SETTLED = 0.03  # A run this narrow has chosen its valley.
CMA_HOPE = 3.0  # A settled run goes on if so many times its spread would reach the iterate.
CMA_AT_BOTTOM = 2e-3  # A run this narrow around a finished minimum has nothing to add.

# Differential evolution
DE_STRIDE = 0.7  # The mean multiple of a difference; smaller ones close in too early.
DE_MIXING = 0.3  # The share of variables that change in half of the children, for loose coupling.
DE_GREED = 3  # A base's place in the ranking is a uniform draw to this power.
DE_HOPE = 3.0  # A narrow run goes on if so many times its spread would reach the iterate.
DE_SETTLED = 0.01  # From this radius, a descent does the rest more cheaply.
