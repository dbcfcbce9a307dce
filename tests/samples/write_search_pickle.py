"""Write the sample of the current pickle format. Run it once for each new format version.

Never replace a sample: every release must open them all.
"""

import pickle
from pathlib import Path

import numpy as np

import dfds
from dfds._machine.pickling import VERSION

MIXED = [(-2, 2), dfds.Integer(1, 9, log=True), dfds.Categorical(3), dfds.Unbounded(0, 1)]


def sample(bounds, **options):
    search = dfds.DFDS(bounds, seed=0, **options)
    told = []
    for _ in range(20):
        proposal = search.ask()
        told.append(proposal.x.tolist())
        search.tell(proposal, np.sum(proposal.x**2), inequalities=[proposal.x[0] - 1])
    return {
        "search": search,
        "told": told,
        "proposal": search.ask(),
        "batch": search.ask_batch(3),
        "best": search.best,
    }


if __name__ == "__main__":
    samples = [
        sample(MIXED, region=dfds.Ball([0, 3, 1, 0], 5)),
        sample([(-2, 2)] * 3, variant="paper", x0=[0.5] * 3),
    ]
    with Path(__file__).with_name(f"search_v{VERSION}.pickle").open("xb") as file:
        pickle.dump(samples, file, protocol=4)
