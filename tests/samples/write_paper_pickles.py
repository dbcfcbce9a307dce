"""Write paper searches and baselines in many states. Run it once for each new format version.

Never replace a sample: every release must go on from them with the same points.
"""

import pickle
from pathlib import Path

import numpy as np

import dfds
from dfds.baselines import IHR, PRS

BOX = [(-2, 2)] * 2
PAPER = {"variant": "paper", "seed": 0}
SEARCHES = {
    "blocks": lambda: dfds.DFDS(BOX, max_directions=6, step=0.1, **PAPER),
    "extended": lambda: dfds.DFDS(BOX, extended=True, max_directions=4, step=0.2, **PAPER),
    "line": lambda: dfds.DFDS(BOX[:1], x0=[1.0], step=0.1, **PAPER),
    "region": lambda: dfds.DFDS(BOX, region=dfds.Ball([0, 0], 1), step=0.1, **PAPER),
    "soft": lambda: dfds.DFDS([dfds.Unbounded(0, 0.1)] * 2, step=0.1, **PAPER),
    "finite": lambda: dfds.DFDS([dfds.Integer(0, 9), dfds.Categorical(5)], **PAPER),
    "PRS": lambda: PRS(BOX, seed=0),
    "IHR": lambda: IHR(BOX, seed=0),
}
STORED_AFTER = (0, 2, 25)  # Calls.


def advance(search, out, calls):
    """Ask for points and batches, and tell them late. Returns all that the search showed."""
    shown = []
    for call in range(calls):
        if len(out) < 3:
            out.append(search.ask_batch(4) if call % 3 else search.ask())
            shown += out[-1].x.ravel().tolist()
        else:
            asked = out.pop(call % 3)
            tell = search.tell_batch if isinstance(asked, dfds.Batch) else search.tell
            tell(asked, np.sum((asked.x - 2.1) ** 2, axis=-1))
        shown += [search.failed_directions, search.pending, float(search.stop_reason is None)]
    return shown


def searched(name, calls):
    search, out = SEARCHES[name](), []
    advance(search, out, calls)
    return search, out


if __name__ == "__main__":
    samples = {(name, calls): searched(name, calls) for name in SEARCHES for calls in STORED_AFTER}
    version = dfds.DFDS(BOX, **PAPER).__getstate__()["version"]
    with Path(__file__).with_name(f"paper_searches_v{version}.pickle").open("xb") as file:
        pickle.dump(samples, file, protocol=4)
