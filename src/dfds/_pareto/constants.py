"""Every tuning constant of the search for several objectives, with its reason.

N is the number of variables. Values are normalized: 0 at an objective's best, 1 at its worst on
the front.
"""

# Limits
MOST_OBJECTIVES = 4  # With more objectives, nearly every point is on the front.
FRONT_LIMIT = 500  # The most points on the front. All their pairs can still be compared.
THINNED_AT_ONCE = 25  # Points dropped from a full front at once: thinning compares all pairs.
RECENT_RESULTS = 500  # Results kept beside the front, for models and new searches to start from.

# The scale of the objectives
OUTLIER_FACTOR = 10.0  # An objective's range ends at so many upper quartiles, against penalties.
SCALE_RESULTS = 100  # An objective's range is at least the lower quartile of so many results.
REFERENCE = 1.1  # The hypervolume's corner lies beyond the front's ends, so that they count too.
TIE = 1e-13  # Values this close differ by rounding alone.
FLOOR_TIES = 2  # An objective whose best value is met again so often has hit a floor.

# The schedule
OPENING_RESULTS = 6  # With fewer results, the front and its scale mean nothing yet.
# The shares of the turns that are certain, since gains can come late. The rest is earned.
MODEL_SHARE = 0.3  # The model gains the most from few evaluations.
GAP_SHARE = 0.05  # Rays across gaps gain at once, so they can earn their turns.
AXIS_SHARE = 0.1  # Rays along axes must try many variables to find the few that pay.
TRADE_OFF_SHARE = 0.15  # Only searches for one trade-off converge where the front's points bend.
OBJECTIVES_SHARE = 0.08  # For all the single objectives' searches, which may find a better valley.
MODEL_EVALUATIONS = 200  # After so many, the slow model gives way to searches for one trade-off.
OFF_PEAK_FACTOR = 0.15  # Of its share, what the model keeps late, and the trade-off searches early.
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
MODEL_MOST_VARIABLES = 40  # With more variables, the model's few points say too little.
MODEL_POINTS = 60  # The model is local: few points are quick to fit, and suit one stretch of front.
MODEL_PENDING = 32  # The most pending points that the model keeps clear of.
REFIT_PERIOD = 5  # Proposals between two fits of the model's length scales, which change slowly.
FIT_STEPS = 6  # Of each fit of the length scales. It starts from the last fit, so a few steps do.
MODEL_ROUNDS = 3  # Moves along rays on the model, for each proposal.
MODEL_GAP_POINTS = 40  # The model also scores so many points on rays across the widest gaps.
MODEL_TESTS = 20  # The most points of a round that are tested for being new and in the region.
OPTIMISM = 0.5  # The lower confidence bound, in standard deviations. More explores too much.
MODEL_OVERSHOOT = 0.3  # The model is believed no further than this beyond either end of the front.
