"""Every tuning constant of the search for several objectives, with its reason.

N is the number of variables. Values are normalized: 0 at an objective's best, 1 at its worst on
the front.
"""

# Limits
MOST_OBJECTIVES = 10  # With more, a few hundred points say next to nothing about the front.
FRONT_LIMIT = 500  # The most points on the front. All their pairs can still be compared.
THINNED_AT_ONCE = 25  # Points dropped from a full front at once: thinning compares all pairs.
RECENT_RESULTS = 500  # Results kept beside the front, for models and new searches to start from.

# The scale of the objectives
OUTLIER_FACTOR = 10.0  # An objective's range ends at so many upper quartiles, against penalties.
SCALE_RESULTS = 100  # An objective's range is at least the lower quartile of so many results.
REFERENCE = 1.1  # The hypervolume's corner lies beyond the front's ends, so that they count too.
FAR_REFERENCE = 2.5  # Half of the model's turns use this corner, as the true ends lie further out.
TIE = 1e-13  # Values this close differ by rounding alone.
FLOOR_TIES = 2  # An objective whose best value is met again so often has hit a floor.

# The schedule
OPENING_RESULTS = 6  # With fewer results, the front and its scale mean nothing yet.
LEAD = 0.9  # The share of the turns that the model takes first: it gains the most from each.
INFEASIBLE_LEAD = 0.75  # Less while nothing is feasible, as a descent meets an equality sooner.
LEAD_EVALUATIONS = 100  # Times the number of objectives: after so many, the model's lead fades.
LEAD_FADING = 3  # The power of the evaluations by which the lead then fades.
REPEAT_SHARE = 0.1  # Under noise, the share of the turns that measure the front again.
# Of the other turns, the shares that are certain, since gains can come late. The rest is earned.
MODEL_SHARE = 0.3  # The model's, before LATE_MODEL_FACTOR.
GAP_SHARE = 0.05  # Rays across gaps gain at once, so they can earn their turns.
AXIS_SHARE = 0.1  # Rays along axes must try many variables to find the few that pay.
TRADE_OFF_SHARE = 0.15  # Only searches for one trade-off converge where the front's points bend.
OBJECTIVES_SHARE = 0.08  # For all the single objectives' searches, which may find a better valley.
LATE_MODEL_FACTOR = 0.04  # Of the share that the model earns, what it gets, as it is so slow.
FADING = 0.97  # Each result multiplies past gains by this: those of 100 results ago say little.
DESCENT_VARIABLES = 5  # Descents to the ends get N / (N + this) of the turns, as rays fade with N.
DESCENT_GAIN = 0.03  # An objective's search is descending if it has lately gained this much.
DESCENT_PATIENCE = 2  # A descent must gain within so many times N + 2 turns: two gradients.

# Gaps and rays
GAPS_REUSE = 0.125  # Gaps are found again once this share of the front is new.
RETRY_DISCOUNT = 0.25  # What a gap is worth after each try: as much as either half of it.
END_CHANCE = 0.3  # Of starting at an end of the front and not in a gap, so that the front grows.
SHORTEST_AXIS_STEP = 0.01  # Of a variable's range. Finer work is left to the inner searches.
TRIES = 4  # Old points in a row that an inner search may offer before it loses its turn.

# Searches for one trade-off
TRADE_OFF_POINTS = 150  # Near results told to a new trade-off search, so it skips its opening.
TRADE_OFF_TURNS = 25  # A trade-off search's life: a trust region pays, and the front moves little.
SHARPNESS = 5.0  # Of the smooth maximum: enough to hold a point where the front is concave.

# The model
MODEL_POINTS = 60  # The model is local: few points are quick to fit, and suit one stretch of front.
NOISY_MODEL_POINTS = 120  # The model's points under noise, where each says less.
POINTS_PER_VARIABLE = 3  # With many variables, the model needs so many points for each.
MOST_MODEL_POINTS = 200  # The model never has more points, since its time grows with their cube.
MODEL_CONSTRAINTS = 12  # So many constraints get a process each. The others share one.
PRIOR_LENGTH = 1.0  # Times √N: the expected length over which values are alike. Designs are smooth.
PRIOR_NOISE = 1e-4  # The expected variance of noise, as a share of the signal's.
NOISY_PRIOR_NOISE = 1e-2  # The expected variance of noise, where the user says that there is some.
MODEL_BOWL = 10.0  # The prior variance of an objective's round bowl, over that of its kernel.
WARP_UNITS = (30, 3, 0.3, 0.03)  # In median gaps: above which values may count by their logarithm.
REFIT_SHARE = 1 / 6  # A process's lengths are fitted again once this share of its points is new.
FIT_STEPS = 6  # Of each fit of the lengths. It starts from the last fit, so a few steps do.
MOST_REPEATS = 32  # Under noise, so many of the latest values at one point are kept.

# The rays on the model
MODEL_ROUNDS = 3  # Moves along rays on the model, for each proposal.
FIRST_RAYS = 16  # The rays of the first round, which start from points of the front.
MODEL_GAP_POINTS = 24  # The first round also scores so many points on rays across the widest gaps.
LATER_RAYS = 12  # The rays of each later round, which start from the best points so far.
MODEL_LEADERS = 4  # So many best points start the second round, and half as many each next one.
SLOPE_RAYS = 4  # The second round's rays down the slopes, which random rays miss in many variables.
SLOPE_STEPS = (1, 0.5, 0.2, 0.1, 0.05, 0.02)  # The steps down a slope, in the model's reach.
MODEL_SHORTLIST = 16  # The points of a round whose expected gain in hypervolume is worked out.
MODEL_TESTS = 20  # The most of the best points that are tested for being new and in the region.
MODEL_PENDING = 32  # The most pending points that the model keeps clear of.
OPTIMISM = 0.5  # A pending point counts as so many deviations better than predicted.
