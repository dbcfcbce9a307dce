"""Fit a predator-prey model to yearly counts, from a guess, on two workers. Needs matplotlib.

Each evaluation is kept in calibration.jsonl, so a run that is cut short goes on where it stopped.
Delete that file after changing the model or the counts.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import dfds

YEARS = np.arange(11)
# Made up: the model at the rates (0.8, 0.04, 0.6, 0.02), with errors of about 3%.
PREY = [40.2, 57.9, 63.0, 37.3, 17.8, 11.9, 11.5, 14.0, 19.3, 29.7, 46.9]
PREDATORS = [9.0, 12.3, 25.1, 36.8, 34.7, 25.5, 17.6, 12.5, 9.7, 8.4, 10.5]


def simulate(rates, years):
    birth, predation, death, conversion = rates

    def lotka_volterra(year, populations):
        prey, predators = populations
        return [prey * (birth - predation * predators), predators * (conversion * prey - death)]

    return solve_ivp(lotka_volterra, (0, 10), [40, 9], t_eval=years, rtol=1e-6).y


def misfit(rates):
    return np.mean((simulate(rates, YEARS) - [PREY, PREDATORS]) ** 2)


if __name__ == "__main__":  # Workers may import this script, and must not start a search each.
    names = ["birth", "predation", "death", "conversion"]
    result = dfds.minimize(
        misfit,
        [dfds.Real(0.001, 3, log=True, name=name) for name in names],
        x0=[1.0, 0.05, 0.5, 0.025],
        max_evals=150,
        workers=2,
        checkpoint="calibration.jsonl",
        history=True,
        seed=0,
    )
    print(f"Mean squared error {result.fun:.3g} after {result.nfev} evaluations, with the rates:")
    for name, rate in zip(names, result.x, strict=True):
        print(f"  {name:12}{rate:.4f}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    dfds.plot.convergence(result, ax=left).set(yscale="log", ylabel="Mean squared error")
    years = np.linspace(0, 10, 200)
    right.plot(years, simulate(result.x, years).T, label=["prey, fitted", "predators, fitted"])
    right.plot(YEARS, np.transpose([PREY, PREDATORS]), "k.", label=["counted", None])
    right.set(xlabel="Year", ylabel="Population")
    right.legend()
    figure.savefig("calibration.png")
    print("Wrote calibration.png")
