"""Run the loop yourself: find a reaction's best conditions, with four experiments at a time."""

import math

import dfds

CATALYSTS = {"nickel": 0.7, "palladium": 0.95, "platinum": 0.8}


def experiment(temperature, minutes, catalyst):
    """The yield in percent. This made-up reaction gives at most 95, at 140 °C and 30 minutes."""
    if temperature > 190:
        return math.nan  # The batch burns. NaN tells the search that an evaluation failed.
    distance = ((temperature - 140) / 60) ** 2 + math.log10(minutes / 30) ** 2
    return 100 * CATALYSTS[catalyst] * math.exp(-distance)


def conditions(x):
    """`x` is an array of floats, which holds a category as its index."""
    return x[0], int(x[1]), list(CATALYSTS)[int(x[2])]


variables = [dfds.Real(20, 220), dfds.Integer(1, 600, log=True), dfds.Categorical(len(CATALYSTS))]
search = dfds.DFDS(variables, seed=0)

for _ in range(20):
    proposals = [search.ask() for _ in range(4)]  # Any number may be out at once.
    for proposal in proposals:  # They may be told late, in any order, or never.
        search.tell(proposal, -experiment(*conditions(proposal.x)))  # The search minimizes.

temperature, minutes, catalyst = conditions(search.best.x)
print(f"The best yield of {search.evaluations} experiments is {-search.best.value:.1f}%:")
print(f"{temperature:.0f} °C for {minutes} minutes on {catalyst}")
