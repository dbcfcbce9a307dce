"""Every example runs and finds the right answer, and does not owe that to its seed."""

import contextlib
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import optuna
import pytest
from scripts import ROOT, run_command
from seeds import on_most_seeds, usually

EXAMPLES = ROOT / "examples"
QUICKSTART = EXAMPLES / "quickstart.py"
HOSTS = ["dfds.minimize", "Nevergrad", "Optuna", "pymoo"]


def seeded(name, seed):
    """The example's source, with another seed."""
    source = (EXAMPLES / name).read_text(encoding="utf-8")
    assert source.count("seed=0") == 1
    return source.replace("seed=0", f"seed={seed}")


def run_example(name, seed):
    """Run it here, which saves starting Python, and return its variables."""
    variables = {"__name__": "__main__"}
    exec(seeded(name, seed), variables)
    return variables


@pytest.fixture(autouse=True)
def away_from_the_checkout_and_the_screen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_has_a_test_of_its_answer(example):
    assert f'"{example.name}"' in Path(__file__).read_text(encoding="utf-8")


@on_most_seeds
def test_the_calibration_finds_the_rates_under_spawn_and_resumes(seed, tmp_path):
    folder = tmp_path / str(seed)
    folder.mkdir()
    script, checkpoint = folder / "fit.py", folder / "calibration.jsonl"
    script.write_text(seeded("calibration.py", seed), encoding="utf-8")
    spawning = (
        "import multiprocessing, runpy; multiprocessing.set_start_method('spawn'); "
        "runpy.run_path('fit.py', run_name='__main__')"
    )
    printed = run_command(sys.executable, "-c", spawning, cwd=folder)
    assert (folder / "calibration.png").exists()

    evaluations = checkpoint.read_bytes()
    assert run_command(sys.executable, "-W", "error::UserWarning", script, cwd=folder) == printed
    assert checkpoint.read_bytes() == evaluations

    rates = [float(line.split()[1]) for line in printed.splitlines()[1:5]]
    with usually():
        assert rates == pytest.approx([0.8, 0.04, 0.6, 0.02], rel=0.1)


@on_most_seeds
def test_ask_and_tell_finds_the_best_conditions(seed):
    found = run_example("ask_and_tell.py", seed)
    with usually():
        assert found["catalyst"] == "palladium"
        assert -found["search"].best.value > 94


@on_most_seeds
def test_the_cans_span_the_front_and_waste_little_metal(seed):
    front = run_example("pareto_front.py", seed)["front"]
    metal, volume = np.abs([point.values for point in front]).T
    least_metal = 3 * (2 * np.pi * volume**2) ** (1 / 3)  # Of a can as high as it is wide.
    assert volume.min() >= 250
    with usually():
        assert volume.min() < 300 and volume.max() > 6000 and len(front) > 20
        assert np.median(metal / least_metal) < 1.03


@on_most_seeds
def test_the_papers_algorithm_descends_to_the_deepest_valley(seed, capsys):
    example = run_example("paper_algorithm.py", seed)
    _, *rows, stop, _ = capsys.readouterr().out.splitlines()
    values = [float(row.split()[2]) for row in rows]
    assert values == sorted(values, reverse=True)
    assert values[-1] == pytest.approx(example["search"].iterate.value, abs=1e-3)
    assert stop.startswith(f"Stopped at {example['M']} failed directions")
    with usually():
        assert example["search"].iterate.x == pytest.approx(example["MINIMIZER"], abs=0.3)


@on_most_seeds
def test_the_coating_beats_the_classic_single_layer(seed):
    example = run_example("nevergrad_coating.py", seed)
    quarter_wave = example["reflectance"](["MgF2"], [550 / 4 / 1.38])
    with usually():
        assert example["best"].loss < 0.8 * quarter_wave


@on_most_seeds
def test_the_tuned_classifier_has_a_low_loss(seed):
    verbosity = optuna.logging.get_verbosity()
    study = run_example("optuna_tuning.py", seed)["study"]
    optuna.logging.set_verbosity(verbosity)
    with usually():
        assert study.best_value < 0.1  # Guessing scores 1.09.


@on_most_seeds
def test_the_pressure_vessel_is_near_the_best_known(seed):
    result = run_example("pymoo_pressure_vessel.py", seed)["result"]
    assert result.F[0] > 6059.7
    with usually():
        assert result.F[0] < 1.1 * 6059.71


def test_the_quickstart_prints_a_solved_row_for_each_host(tmp_path):
    lines = run_command(sys.executable, QUICKSTART, cwd=tmp_path).splitlines()
    rows = [line.split() for line in lines[-len(HOSTS) :]]
    assert [row[0] for row in rows] == HOSTS
    assert all(float(row[1]) <= 1e-4 and int(row[2]) <= 1500 for row in rows)


class Solved(Exception):
    """Ends a run that has met the criterion, to save the rest of its budget."""


@pytest.mark.parametrize("host", HOSTS)
@on_most_seeds
def test_the_quickstart_succeeds_for_nine_seeds_of_ten(host, seed):
    quickstart = runpy.run_path(str(QUICKSTART))

    def solves(seed):
        values = []

        def levy(x):
            values.append(quickstart["shifted_levy"](x))
            if values[-1] <= 1e-4:
                raise Solved
            return values[-1]

        with contextlib.suppress(Solved):
            quickstart["HOSTS"][host](levy, seed)
        return min(values[:1500]) <= 1e-4

    solved = sum(map(solves, range(10 * seed, 10 * seed + 10)))
    with usually():
        assert solved >= 9
