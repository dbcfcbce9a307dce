"""Draw the manual's pictures. `python tools/pictures.py docs/images` renews the docs."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dfds
from dfds import plot, problems

START = [2.6, 1.0]
# Each panel's title, its options, and its evaluations. Seeds are picked for a clear picture.
PANELS = [
    ("As published: rays cross the ridges", {"variant": "paper", "step": 0.04, "seed": 6}, 179),
    ("The default: rays and local refinement", {}, 130),
]


def draw_rays(path: Path, seed: int) -> None:
    problem = problems.alpine(2)
    figure, panels = plt.subplots(1, 2, figsize=(10, 5.65), layout="constrained")
    for ax, (title, options, evaluations) in zip(panels, PANELS, strict=True):
        search = dfds.DFDS(problem.bounds, x0=START, **({"seed": seed} | options))
        trace = plot.record(search, problem, evaluations)
        plot.rays(trace, problem, resolution=120, ax=ax).get_legend().remove()
        ax.set(title=title, xlabel="", ylabel="", xticks=[], yticks=[])
        ax.annotate("x0", START, xytext=(0, -17), textcoords="offset points", ha="center", size=11)
    handles, labels = panels[1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(path, dpi=130, bbox_inches="tight")


def draw_model_rays(path: Path) -> None:
    problem = problems.alpine(2)
    search = dfds.DFDS(problem.bounds, seed=1, noisy=True)
    noise = np.random.default_rng(0)
    trace = plot.record(search, lambda x: problem(x) + 0.1 * noise.normal(), max_evals=7)
    ax = plot.model_rays(trace)
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[])
    ax.figure.savefig(path, dpi=100, bbox_inches="tight")


def draw_convergence(path: Path) -> None:
    problem = problems.ackley(6).shifted(seed=0)
    search = dfds.DFDS(problem.bounds, seed=0)
    trace = plot.record(search, problem, max_evals=3000, target=problem.minimum + 1e-4)
    ax = plot.convergence(trace, minimum=problem.minimum)
    ax.set_title("The default search on a shifted 6-D Ackley function")
    ax.figure.savefig(path, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, nargs="?", default=Path())
    parser.add_argument("--seed", type=int, default=2, help="of the default search in rays.png")
    arguments = parser.parse_args()
    arguments.directory.mkdir(parents=True, exist_ok=True)
    draw_rays(arguments.directory / "rays.png", arguments.seed)
    draw_model_rays(arguments.directory / "model-rays.png")
    draw_convergence(arguments.directory / "convergence.png")
    print(f"Wrote rays.png, model-rays.png and convergence.png to {arguments.directory.resolve()}")
