"""Every tuning constant of the default search, with its reason.

Lengths are shares of a variable's range, and N is the number of variables. The depth is how far
the iterate lies below a typical value. The search reads a constant each time that it needs it, so
an ablation or the tuner can set another value.
"""

import math

# Accounts. Each holds what one attempt of the part costs and the part's patience, both in
# evaluations for each of N + 10, and whether the part starts as if it had just gained.
MODEL_ACCOUNT = (2, 5, True)  # The surrogate gains often or not at all.
POLISH_ACCOUNT = (15, 15, True)  # A descent can stall for a few gradients and recover.
RAYS_ACCOUNT = (6, 30, True)  # An attempt is a few rays.
DISCRETE_ACCOUNT = (2.5, 100, True)  # An attempt is a sweep or two of single moves.
CMA_ACCOUNT = (12, 1000, False)  # A run of CMA-ES pays only at its end.
RESTART_ACCOUNT = (8, 100, False)  # An attempt is a descent or two.
GAIN_BONUS = 5.0  # A part that has just gained is likely to gain again.
LARGE_GAIN = 1e-3  # A gain below this share of the iterate's depth only adds digits.
LEAST_GAIN = 1e-20  # A gain below this share of the iterate's depth is of no use to anyone.
ROUNDING = 1e-13  # A gain below this share of the value is only rounding.

# Shares of the turns
MODEL_LEAD_VARIABLES = 20  # The global surrogate leads in at most so many variables.
MODEL_SHARE = 100.0  # The surrogate's share where values are noisy or jump, as it then does best.
MODEL_SHARE_MIXED = 3.0  # The surrogate's share in a smooth mixed space, where it picks options.
MODEL_SHARE_EXACT = 0.3  # The surrogate's share in a smooth plain space, to look for other valleys.
POLISH_SHARE = 3.0  # The polish's share. Last digits can wait where other valleys are untried.
LONE_VALLEY_BONUS = 5.0  # Where rays see one valley, descents get so many times more turns.
RAYS_SHARE = 0.5  # Rays are cheap, and find what no local method can.
RAYS_RUGGED = 2.0  # Rays get so many times more turns where they cross several valleys.
RAYS_SEPARABLE = 10.0  # Rays get so many times more turns once each axis has had a better valley.
DISCRETE_SHARE = 1.0  # The discrete search's share. A single move costs just one evaluation.
RESTART_SHARE = 0.7  # The restarts' share is this times the need for them.
RESTARTS_LEAST = 0.05  # The need for restarts where descents are hard, to notice if that changes.
RESTARTS_CONSTRAINED = 5.0  # The added need for restarts under constraints, which they alone model.
CMA_SHARE = 10.0  # CMA-ES has most turns of a long run, as nothing else follows a rugged funnel.
CMA_FINISHED = 0.2  # The factor on CMA-ES's share once a lone valley's exact bottom is reached.
MATURE_RUN = 1500  # The evaluations over which the shares turn from the polish to the other parts.
NOISY_SHARE = 0.1  # Under noise, the factor on the share of a part that does not average it out.
UNIFORM_RAY_PERIOD = 50  # One proposal in so many is on a uniform ray, so the search converges.

# Measures of the objective
FAR_VALUES = 15  # The typical value follows so many of the latest points from all over.
RUGGEDNESS_RATE = 0.15  # Ruggedness follows about the last half dozen rays.
ONE_VALLEY = 0.1  # Below this ruggedness, hardly a ray has crossed a second valley.
SOME_VALLEYS = 0.2  # Above this ruggedness, rays look closer at their dips.
MANY_VALLEYS = 1 / 3  # From this ruggedness on, the objective counts as wholly rugged.
SMOOTHNESS_RATE = 0.5  # The weight of the latest descent in the smoothness, as descents are few.
SMOOTH_ENOUGH = 0.3  # Above this smoothness, a descent finishes a valley sooner than CMA-ES.
SETTLED_GAIN = 1e-6  # A descent that gains a smaller share of the depth is at the bottom.
EASY_DESCENT = 2.5  # In trust-region budgets: a descent that takes longer is a hard one.

# The start, and what the parts share
DESIGN_POINTS = 5  # Enough first points to show the values' scale.
DESIGN_MOST_POINTS = 16  # The design grows to cover a category's options, up to this size.
DESIGN_WIDTHS = (0.2, 0.9)  # The least and greatest share of each range that the first points span.
RECENT_SAMPLES = 100  # A new trust region starts from so many of the latest points.
MINIMA_KEPT = 30  # Enough to recognize old valleys, and quick to scan.
SAME_MINIMUM = 1e-3  # Two descents that end this near found one minimum.
CLOSING_RADIUS = 0.1  # A run of CMA-ES this narrow is closing in, and needs no descent yet.
POLISH_MILESTONE = 0.01  # A descent may cut CMA-ES short each time that it shrinks by this factor.
HOPE = 5.0  # A solver goes on if so many times its recent gain or spread would reach the iterate.
OVERDUE = 4  # A result that takes so many times the usual delay is not waited for.
DELAY_MEMORY = 0.99  # The usual delay forgets a slow result over some hundred others.

# A guess
GUESS_STEP = 0.1  # The first step, as a share of the guess's size or of the way travelled.
WINDOW = 100.0  # A guess's window, in first steps either way. Most descents never meet its edge.
TRIAL_WINDOW = 1e5  # In first steps: the points that test a guess keep clear of absurd values.
GUESS_PATIENCE = 2.0  # Evaluations for a beaten guess to catch up, per decade outside its window.
WIDE_PROBES = 4  # Probes from a guess of 0. If it was only a default start, one of them gains.
WIDE_STEP = 0.05  # The length of a probe from a guess of 0, as a share of each range.
SCALE_PROBES = 12  # More variables than this share their probes, since one for each is too dear.
FAINT_CHANGE = 1e-6  # A step that changes the value by a smaller share is too short.
HUGE_CHANGE = 100.0  # A step from a guess that multiplies the value by more than this is too long.
SCALE_LEAP = 100.0  # The factor that lengthens a guess's step. It shortens by at most its square.
SCALE_ROUNDS = 5  # The most changes of one variable's step from a guess.
LONG_RAY_PERIOD = 25  # One proposal in so many looks beyond the window.
LONG_RAY_DELAY = 30  # Turns for each variable before a long ray: a far plateau can beat a guess.
LONG_RAY_STEPS = 3  # The points on each long ray.
LONG_RAY_REACH = 3.0  # A long ray's log length in windows, which grows by this after N rays.
NEAR_GUESS = 0.05  # How far from a guess that failed the next tries lie.

# Penalties and plateaus
PENALTY_SPREAD = 0.01  # Penalties differ by less than this share of their height above the rest.
PENALTY_SIZE = 1e5  # Unlike values are penalties if so many times the size of all the rest.
PENALTY_VALUES = 32  # Enough of a run's values to show their widest gaps.
MISREAD_SHARE = 0.1  # A search begins again if this share of its verdicts on penalties changes.
PLATEAU_POINTS = 5  # For each of N + 10: so long the opening goes on while all values are equal.

# Noise and precision
PROBE_LENGTHS = (1e-8, 1e-5, 3e-3)  # What double precision, single precision and steps can see.
FINEST_MARGIN = 30.0  # The finest step is taken to be so many times the longest that went unseen.
UNRESOLVED = 0.03  # A step is too short if scatter is this share of the change that it brings.
PLAIN_NOISE = 1e-3  # A jump of this share of the depth over the shortest probe can only be noise.
STRAIGHT = 3e-3  # Two jumps this near a line are a steep slope. Noise does that once in 700 times.
VISIBLE_NOISE = 1e-5  # Noise below this share of the depth is never worth a warning.
VISIBLE_IN_VALUE = 0.01  # Small noise is worth a warning from this share of the best value.
FIRST_PROBE = 15  # Where the model leads anyway, noise is not measured before so many results.
COARSE_STEP = 1e-4  # An objective that cannot see such a step is a staircase.
STALE_NOISE = 4.0  # Once the value has fallen by so many deviations, noise is measured again.
NOISE_MARGIN = 1000.0  # Noise is measured again once a step gains under so many deviations.
TIE = 1.0  # In deviations: the model cannot be trusted to order points that it puts closer.
NEIGHBORS = 6  # Among tied points, the mean value of so many nearest ones has an equal say.
FINALISTS = 9  # The most central of so many best points is recommended, since their luck cancels.
OWN_VALUE_MARGIN = 2.0  # In deviations: no point is thought better than its own value by more.
NOISE_PERIOD = 12  # With `noisy`, the results between two repeats of the incumbent, at the least.
NOISE_SHARE = 0.03  # Repeats grow rarer by this share of all results, as other points average too.
RECOMMENDATION_LAG = 0.04  # The recommendation is renewed after this share of new results.
EQUAL_REPEATS = 3  # So many equal values are no chance, even for a coarse score.
NOISE_PAIRS = 15  # One repeat says little, so the noise is taken from so many of the latest,
NOISE_TRIM = 15.0  # Repeats that differ by so many times their lower quartile are not noise.
OUTLIER = 6.0  # In deviations: a value this far from its repeats is an outlier.
DOUBTFUL_RISE = 0.15  # A repeat that is off by this share of the depth may be an outlier.
MISFIT = 6.0  # Among outliers, the surrogate drops what it misses by so many median errors.
LUCK = 4.0  # In deviations: how far luck alone may put the best of many values below the truth.

# The global surrogate
MODEL_ALLOWANCE = 200  # The proposals that the global surrogate may make in any run.
MODEL_LONG_SHARE = 0.02  # The surrogate's share of a long run, small to keep the search's time low.
NOISE_COMPRESSION = 20.0  # In deviations: smaller gaps are not compressed, or noise would skew.
MODEL_MOST_VARIABLES = 40  # Above so many variables, the global surrogate's points say too little.
MODEL_POINTS = 100  # The most points in a surrogate, since its time grows with their cube.
THINNING = 3.0  # The power by which a surrogate's points thin out, away from the best.
NOISY_MODEL_POINTS = 200  # The most points in a surrogate under noise, where each says less.
POOLED_POINTS = 600  # Under noise, so many evaluations are averaged into the surrogate's points.
POOLED_WEIGHT = 10  # The most evaluations that an average counts for, since it blurs as well.
MODEL_PENDING = 32  # The most pending points that the surrogate keeps clear of.
HISTORY_NUMBERS = 10_000  # The coordinates kept for the surrogate, to bound memory and time.
HISTORY_CELL = 1e-3  # Points nearer than this would tell the surrogate nothing apart.
COMPRESSION = 0.3  # Gaps above this share of the median gap count by their logarithm.
PRIOR_LENGTH = 0.5  # Times √N: the expected length over which values are alike.
LENGTH_SPREAD = 1.0  # The prior deviation of a log length: few points must not prove idleness.
PRIOR_NOISE = 1e-2  # The expected variance of noise, as a share of the signal's.
NOISE_SPREAD = 2.0  # The prior deviation of the log noise. Objectives range from exact to noisy.
EXPLORATION = 0.7  # The factor on the posterior deviation, as short runs gain by staying near.
NOISY_GREEDY_POINTS = 40  # Under noise, exploration grows with the points beyond so many.
NOISY_EXPLORATION = 4.0  # The greatest factor by which noise makes the exploration grow.
REFIT_SHARE = 0.15  # The lengths are fitted again once this share of the points is new.
FIT_STEPS = 6  # Each fit starts from the last, so a few steps do.
MODEL_ROUNDS = 3  # Moves along the model's rays for each proposal.
MODEL_RAYS = 24  # The rays on the surrogate in each round.
MODEL_STEPS = 4  # The points on a surrogate's ray. They lengthen in a fixed ratio.
MODEL_SHORTEST = 0.01  # The shortest step on a surrogate's ray. Finer work is the trust region's.

# Rays down the slope, for many variables
# Results count as few while they are below FEW_RESULTS·N² − FEW_ANYWAY. A quadratic has N²/2
# coefficients, and nearly any run can afford the few dozen that a handful of variables have.
FEW_RESULTS = 0.125
FEW_ANYWAY = 30
MOST_FEW_RESULTS = 1000  # Results count as few up to N plus this, which bounds the search's time.
SURVEY = 1.1  # Times N: the results that the rays gather before any descent may start.
STRETCH = 0.4  # Times N + 10: the results over which the rays' and the other parts' gains compare.
SLOPE_POINTS = 200  # The latest results, which the local surrogate is made from.
SLOPE_LENGTH = 4.0  # The local surrogate's length, in root mean square distances of its points.
SLOPE_BOWL = 100.0  # The prior variance of the local surrogate's bowl, over that of its kernel.
SLOPE_COMPRESSION = 3.0  # The local surrogate takes gaps above so many median ones by their log.
SLOPE_PENALTY = 10.0  # The weight of a broken constraint against the value, in the local surrogate.
SLOPE_ROUNDS = 2  # The rays down the local surrogate's slope for each proposal.
SLOPE_MOVES = 15  # Random moves for the local surrogate to pick from. More would teach it less.
SLOPE_VARIABLES = 30  # The variables that a random move changes, on average.
SLOPE_STEPS = (1e-3, 0.2, 0.4)  # The least, first and greatest deviation of a random move.
SLOPE_GAINS = 3  # The gains in a row that double the random moves.
SLOPE_FAILURES = 5  # The failures in a row that halve the random moves, times N/100 if over 1.
SLOPE_WIDEST = 0.5  # The greatest radius of a trust region that follows the rays down the slope.

# Rays on the objective
AXIS_STEPS = 8  # Even steps on an axis: enough to show a second valley.
AXIS_ZOOMS = 12  # Closer looks on an axis, more by this in each sweep, so sweeps get finer.
AXIS_MOST_ZOOMS = 60  # The most closer looks on an axis. Then another direction is the better bet.
RAY_STEPS = 6  # Even steps on a ray that is no axis: fewer, since there are many such rays.
RAY_ZOOMS = 2  # Closer looks on a ray that is no axis.
DIAGONALS = 7  # Diagonal rays for each variable, after a sweep of the axes that found nothing.
AXIS_NEAREST = 0.015  # A step this near the origin would show nothing new.
LONG_JUMP = 0.05  # A shorter move crossed only a wrinkle.
RIDGE = 0.1  # Of a dip's height above the lowest: a lower ridge is only a wrinkle.
RAY_FINEST_GAP = 1e-3  # The narrowest gap worth splitting, as a share of the chord.
RAY_OPTIMISM = 2.0  # A parabola through wide steps understates a narrow valley's depth.
RAY_MOST_POINTS = 200  # Even a ray that keeps gaining must end.
RAY_ZOOMS_AT_ONCE = 2  # Closer looks that idle workers may take together on one ray.
RAY_MOST_STEPS = 1000  # A tiny `step` must not make an endless ray.
RAY_MOST_OPTIONS = 32  # A huge category must not make an endless ray.

# Discrete local search
DISCRETE_PATIENCE = 5  # In sweeps of single moves: so many failures end a local search.
DISCRETE_TRIES = 20  # Moves that a region may refuse before the turn is passed on.
MOVE_TAIL = 0.7  # A move's size is a uniform draw to minus this: rare long ones leave deep traps.
TEMPERATURE = 0.05  # Once single moves fail, a loss of about this share of the depth is accepted.
KICK_SHARES = (0.1, 0.5)  # The share of the variables that a kick changes lies between these.

# Descents
PROBE_SIZE = 4.0  # A difference's step, in units that balance rounding against curvature.
NOISY_PROBE = 4.0  # Under noise, a difference's longest step is this times √(noise / depth).
TRUST_WORK = 4e7  # Over N³, the most evaluations in a trust region, as a fit takes time N³.
TRUST_FEWEST = 10  # A trust region with fewer evaluations than this is not worth starting.
TRUST_BUDGET = (100, 11)  # Evaluations, and more for each variable, before differences take over.
GAIN_WINDOW = 3  # For each of N + 2: a descent's recent gain spans a couple of gradients.
RANDOM_RESTARTS = 0.2  # The share of restarts that pass over a waiting option, to see new places.
LONG_VALLEY = 8.0  # From this ratio of the trust region's axes, quasi-Newton steps do better.
STIFF_VALLEY = 14.0  # From this ratio of top to median curvature, quasi-Newton steps start early.
STIFF_VARIABLES = 8  # In fewer variables, the trust region learns a stiff valley soon enough.
BFGS_SOFTNESS = 1e-4  # BFGS mends too low a curvature in one step, but too high a one slowly.
FIRST_RADIUS = 0.25  # The first descent starts wide, to see the trend and not the ripples.
LATER_RADIUS = 0.02  # Later descents start narrow, since their iterate already lies in its valley.
RESTART_RADIUS = 0.15  # A restart starts narrow enough to stay in the valley where it began.
SAME_VALLEY = 0.02  # A restart this near a better minimum would only find it again.

# The trust region
SURE_PRECISION = 3.0  # With a gradient this sure, a failed step is the radius's fault.
UNSURE_PRECISION = 20.0  # Below this over N², even a successful step is followed by a probe.
RADIUS_SHRINK = 0.9  # The factor after a failed step. It is mild, as width sees through ripples.
RADIUS_SURE_SHRINK = 0.6  # The factor after a failed step for which the points are not to blame.
RADIUS_KEEP = 0.9  # A short successful step draws the radius in by at most this.
RADIUS_GROW = 7.0  # A good step widens the trust region by 1 + this / N, with N from 4 to 10.
STRETCH_RATE = 0.5  # The trust region takes the valley's shape in a few steps for each variable.
QUADRATIC_NOISE = 0.1  # The variance granted to each value, until good predictions earn less.
TRUST_REACH = 5.0  # In radii: other parts' points that are nearer than this join the model.
NEAR_BOTTOM_RADIUS = 0.04  # A start with a smaller radius is near the bottom, and shrinks fast.
PRIOR_ISOTROPIC = 3.0  # Prior variance, to one Hessian entry's: all curvatures change together.
PRIOR_SEPARATE = 2.0  # Prior variance, to one Hessian entry's: one variable's curvature changes.
PRIOR_CUBIC = 2.0  # Times the noise: third-order terms, fitted so that they bend no quadratic.
PRIOR_REMAINDER = 5e-4  # What no polynomial explains, growing with the distance cubed.
QUADRATIC_MOST_POINTS = 120  # The points in a quadratic's fit, whose time grows with their cube.
CLIFF = 1e3  # A rise so many times steeper than is typical would swamp all the others.
CONSTRAINT_MARGIN = 0.01  # Constraints' models are linear, so aim this share of the radius inside.
LOG_CURVATURE_RATIO = math.log(100)  # One stretch believes no curvature further from their mean.
POOR_RATIO = 0.1  # A step that gains under this share of its prediction has failed, as is usual.
GOOD_RATIO = 0.7  # After a step that gains over this share of its prediction, the radius may grow.
TRUE_RATIO = 0.4  # A gain within this share of its prediction earns the values more trust.
HOLD_INTEGER = 0.4  # An integer is held once the region reaches less than this share of its step.

# Quasi-Newton steps
QUASI_NEWTON_MOST_VARIABLES = 2000  # Above this, BFGS's dense matrix makes the search itself slow.
SIDESTEPS = 2  # Moves to a worse point, which teach BFGS where a crease runs.
STEADY_LENGTH = 0.2  # A step cut to less than this share did not go as planned.
STEADINESS_RATE = 0.3  # Steadiness follows the last few steps.
ROUGH_RISE = 2e3  # A probe that rises so many times more than the curvature allows met noise.
LINE_SEARCH_ROUNDS = 8  # After so many rounds of a line search, the direction is at fault.
LINE_SEARCH_LADDER = (1.0, 0.3, 3.0, 0.1, 0.03, 0.01, 3e-3, 1e-3)  # A length for each idle worker.
CONSTRAINT_GIVE = 1e-3  # How far a constraint gives way when they cannot all hold.

# CMA-ES
CMA_SIGMA = 0.2  # A wide run's first step size, as Hansen advises for a search of the whole box.
CMA_FIRST_SIZE = 3.0  # The first generation over the usual one, as descents take the easy valleys.
CMA_LOCAL_SIGMAS = (0.01, 0.1)  # A local run's first step size is log-uniform between these.
CMA_LOCAL_SIZE = 2.0  # A local run's generation over the usual one. It should end soon.
CMA_SHAPE_KEPT = 0.7  # The power of its scales that a run hands on: part of them is chance.
CMA_DOUBLINGS = 6  # Generations double so often and then start small again, to bound memory.
CMA_MOST_MATRIX = 100  # Above so many variables, CMA-ES learns only their scales.
CMA_WIDEST = 0.4  # Beyond this deviation, samples fold back at the faces and selection fails.
CMA_EDGE = 0.05  # The width of the zone in which a line bends to touch a face and turn back.
CMA_FEWEST_GENERATIONS = 6  # Fewer generations say too little to judge a run of CMA-ES by.
CMA_SETTLED = 0.03  # A run this narrow has chosen its valley.
CMA_AT_BOTTOM = 2e-3  # A run this narrow around a finished minimum has nothing to add.
CMA_ODDS_RATE = 0.2  # A category's odds follow the parents over a few generations.
CMA_SHAKE = 0.1  # The chance that a sample tries another option or integer, whatever was learned.
