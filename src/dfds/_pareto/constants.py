"""Every tuning constant of the search for several objectives, with its reason.

N is the number of variables. Values are normalized: 0 at an objective's best, 1 at its worst on
the front.
"""

# Limits
MOST_OBJECTIVES = 4  # With more, nearly every point is on the front, and neighbours lie far apart.
FRONT_LIMIT = 500  # Finer than anyone can choose from, and all pairs can still be compared.
THINNED_AT_ONCE = 25  # Comparing all pairs is too slow to repeat for each new point.
RECENT_RESULTS = 500  # Kept beside the front, for models and new searches to start from.

# The scale of the objectives
OUTLIER_FACTOR = 10.0  # A range ends at so many times its upper quartile: penalties are huge.
SCALE_RESULTS = 100  # A range is at least their lower quartile: a young front may be one point.
REFERENCE = 1.1  # The hypervolume's corner lies beyond the front's ends, so that they count too.
TIE = 1e-13  # Values this close differ by rounding alone.
FLOOR_TIES = 2  # An objective whose best value is met again so often has hit a floor.

# The schedule
OPENING_RESULTS = 6  # With fewer, the front and its scale mean nothing yet.
# The shares of the turns that are certain, since gains can come late. The rest is earned.
MODEL_SHARE = 0.3  # It gains the most from few evaluations.
GAP_SHARE = 0.05  # Their gains come at once, so these rays can earn their turns.
AXIS_SHARE = 0.1  # They must try many variables to find the few that pay.
TRADE_OFF_SHARE = 0.15  # They alone converge where the best trade-offs lie along a bend.
OBJECTIVES_SHARE = 0.08  # For all the ends together, which may yet find a better valley.
MODEL_EVALUATIONS = 200  # Then the model gives way: it is slow, and short searches see finer.
OFF_PEAK_FACTOR = 0.15  # Of its share, what the model keeps late, and the short searches early.
FADING = 0.97  # Of gains, with each result: what paid 100 results ago says little about now.
DESCENT_VARIABLES = 5  # Descents to the ends get N / (N + this): rays do less as N grows.
DESCENT_GAIN = 0.03  # A search is descending while it gains this much,
DESCENT_PATIENCE = 2  # in this many times N + 2 turns, which is enough for two gradients.

# Gaps and rays
GAPS_REUSE = 0.125  # Gaps are found again once this share of the front is new.
RETRY_DISCOUNT = 0.25  # What a gap is worth after each try: as much as either half of it.
END_CHANCE = 0.3  # Of starting at an end of the front and not in a gap, so that the front grows.
SHORTEST_AXIS_STEP = 0.01  # Of a variable's range. Finer work is left to the inner searches.
TRIES = 4  # Old points in a row that an inner search may offer before it loses its turn.

# Searches for one trade-off
TRADE_OFF_POINTS = 150  # A new one is told so many near results: enough to skip its opening.
TRADE_OFF_TURNS = 25  # Enough for a trust region to pay, and short beside the front's changes.
SHARPNESS = 5.0  # Of the smooth maximum: enough to hold a point where the front is concave.

# The model
MODEL_MOST_VARIABLES = 40  # Above this, the points that it holds say too little.
MODEL_POINTS = 60  # It is local: few points are quick to fit, and suit one stretch of the front.
MODEL_PENDING = 32  # The most points still out that it keeps clear of.
REFIT_PERIOD = 5  # Proposals between two fits of its lengths, which change slowly.
FIT_STEPS = 6  # Each fit starts from the last, so a few steps do.
MODEL_ROUNDS = 3  # Moves along its rays for each proposal.
MODEL_GAP_POINTS = 40  # It also weighs so many points on rays across the widest gaps.
MODEL_TESTS = 20  # The most points of a round that are tested for being new and in the region.
OPTIMISM = 0.5  # In standard deviations. More explores too much for a few hundred evaluations.
MODEL_OVERSHOOT = 0.3  # It is believed no further than this beyond either end of the front.
