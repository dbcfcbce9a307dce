"""Write the sample of ParetoSearch's current format. Run it once for each new format version.

Never replace a sample: every release must open them all.
"""

import pickle
from pathlib import Path

import numpy as np
from write_search_pickle import MIXED

import dfds
from dfds._pareto.pickling import VERSION

if __name__ == "__main__":
    search = dfds.ParetoSearch(MIXED, region=dfds.Ball([0, 3, 1, 0], 5), seed=0)
    told = []
    for _ in range(40):
        proposal = search.ask()
        x = proposal.x
        told.append(x.tolist())
        search.tell(proposal, [np.sum(x**2), np.sum((x - 1) ** 2)], inequalities=[x[0] - 0.8])
    proposals = [search.ask() for _ in range(3)]
    sample = {"search": search, "told": told, "proposals": proposals, "front": search.front}
    sample["noisy"] = dfds.ParetoSearch([(0, 1)], noisy=True, seed=0)
    for values in [1, 4], [3, 2]:
        sample["noisy"].observe([0.5], values)
    with Path(__file__).with_name(f"pareto_search_v{VERSION}.pickle").open("xb") as file:
        pickle.dump(sample, file, protocol=4)
