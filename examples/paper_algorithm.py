"""Watch the algorithm as Zhang and Xing published it, on a function with many valleys.

From the iterate, it walks a random ray to the boundary in steps of R. The first point that is
better by more than ε becomes the iterate, and a ray with no such point is a failed direction.
M failed directions in a row end the search.
"""

import numpy as np

import dfds

R, EPSILON, M = 0.2, 1e-4, 500
LOW, HIGH = -5, 5
MINIMIZER = np.array([2.3, -1.6])


def ackley(x):
    """Ackley's function, with its minimum of 0 moved to MINIMIZER. Other valleys are above 2.5."""
    z = x - MINIMIZER
    funnel = 20 - 20 * np.exp(-0.2 * np.sqrt(np.mean(z**2)))
    return funnel + np.e - np.exp(np.mean(np.cos(2 * np.pi * z)))


search = dfds.DFDS(
    [(LOW, HIGH)] * 2,
    x0=[-4, 4],
    variant="paper",
    step=R / (HIGH - LOW),  # A fraction of the box's side.
    epsilon=EPSILON,
    max_directions=M,
    seed=0,
)

print("evaluations  failed directions before   value  iterate")
while search.stop_reason is None:
    proposal = search.ask()
    iterate, failed = search.iterate, search.failed_directions
    search.tell(proposal, ackley(proposal.x))
    if iterate is None or search.iterate.value < iterate.value:
        iterate = search.iterate
        print(f"{search.evaluations:11}{failed:26}{iterate.value:8.3f}  {iterate.x.round(2)}")

print(f"Stopped at {search.failed_directions} failed directions, {search.evaluations} evaluations.")
print(f"The minimum is at {MINIMIZER}. Steps of {R} find its valley, but not its bottom.")
