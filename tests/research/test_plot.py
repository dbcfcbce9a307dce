import math
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import dfds
from dfds import baselines, plot, problems

LEVY = problems.levy(2).shifted(seed=0)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (artist,) = [item for item in ax.get_children() if label in (item.get_label(), item.get_gid())]
    return np.asarray(artist.get_xydata() if artist in ax.lines else artist.get_offsets())


def test_a_trace_is_the_run_itself_and_ends_at_its_limits():
    options = {"variant": "paper", "seed": 0}
    trace = plot.record(dfds.DFDS(LEVY.bounds, **options), LEVY, 60)
    assert trace.values == [LEVY(x) for x in trace.points]
    assert trace.bests[-1].value == dfds.minimize(LEVY, LEVY.bounds, max_evals=60, **options).fun
    reached = plot.record(dfds.DFDS(LEVY.bounds, **options), LEVY, 60, target=min(trace.values))
    assert len(reached.values) == np.argmin(trace.values) + 1
    stopped = plot.record(dfds.DFDS(LEVY.bounds, max_directions=1, **options), LEVY, 10_000)
    assert stopped.search.failed_directions == 1


def test_rays_join_each_point_to_the_iterate_it_left(ax):
    trace = plot.record(dfds.DFDS(LEVY.bounds, variant="paper", seed=0), LEVY, 80)
    assert plot.rays(trace, LEVY, resolution=12, ax=ax) is ax
    lines = drawn(ax, "rays").reshape(-1, 3, 2)
    np.testing.assert_array_equal(lines[:, 0], [iterate.x for iterate in trace.iterates[:-1]])
    np.testing.assert_array_equal(lines[:, 1], trace.points[1:])
    np.testing.assert_array_equal(drawn(ax, "iterates")[-1], trace.search.iterate.x)
    np.testing.assert_array_equal(drawn(ax, "best"), [trace.search.best.x])


def test_a_ray_told_after_the_iterate_moved_keeps_its_origin(ax):
    trace = plot.Trace(dfds.DFDS([(0, 1)] * 2, x0=[0.5, 0.5], variant="paper", seed=0))
    trace.tell(trace.search.ask(), 1.0)
    first, second, third = (trace.search.ask() for _ in range(3))
    trace.search.observe([0.1, 0.2], 0.0)
    for proposal in (first, second, third):
        trace.tell(proposal, 2.0)
    assert drawn(plot.rays(trace, ax=ax), "rays")[::3].tolist() == [[0.5, 0.5]] * 3


def test_the_landscape_respects_the_region_fixed_variables_and_log_scales(ax):
    calls = []

    def function(x):
        calls.append(x)
        return math.nan if x[0] > 50 else x[0] + x[2]

    bounds = [dfds.Real(1, 100, log=True, name="rate"), (7, 7), (0, 1)]
    search = dfds.DFDS(bounds, x0=[2, 7, 0.1], seed=0, region=lambda x: x[2] < 0.6)
    plot.rays(plot.record(search, function, 40), function, resolution=10, ax=ax)
    assert len(calls) == 40 + 60
    assert "darker is lower" in ax.get_legend_handles_labels()[1]
    assert all(x[1] == 7 and x[2] < 0.6 for x in calls)
    assert (ax.get_xscale(), ax.get_xlabel(), ax.get_xlim()) == ("log", "variable 'rate'", (1, 100))


def test_convergence_marks_each_evaluation_with_its_phase(ax):
    trace = plot.record(dfds.DFDS(LEVY.bounds, seed=0), LEVY, 300)
    plot.convergence(trace, minimum=-1, ax=ax)
    counts, gaps = np.arange(1, 301), np.add(trace.values, 1)
    for phase in dfds.Phase:
        own = np.array(trace.phases) == phase
        np.testing.assert_array_equal(drawn(ax, phase.value).T, [counts[own], gaps[own]])
    np.testing.assert_array_equal(drawn(ax, "best so far")[:, 1], np.minimum.accumulate(gaps))
    assert ax.get_yscale() == "log"


def test_convergence_draws_a_results_history_with_its_feasible_best(ax):
    values, above, beside = (
        iter([9, 1, np.nan, 2, 4]),
        iter([0, 0, -1, 0, 0, 0]),
        [0, 0, 0, 0, 1, 1e-5],
    )
    limits = [
        {"type": "ineq", "fun": lambda x: next(above)},
        {"type": "eq", "fun": lambda x: beside.pop(0)},
    ]
    options = {"constraints": limits, "evaluated": ([[0.5]], [7]), "max_evals": 5, "history": True}
    plot.convergence(dfds.minimize(lambda x: next(values), [(0, 1)], **options), ax=ax)
    assert drawn(ax, "evaluations").tolist() == [[1, 9], [5, 4]]
    assert drawn(ax, "infeasible").tolist() == [[2, 1], [4, 2]]
    assert drawn(ax, "best so far")[:, 1].tolist() == [7, 7, 7, 7, 4]
    with pytest.raises(TypeError, match="history=True"):
        plot.convergence(dfds.minimize(np.sum, [(0, 1)], max_evals=1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, math.nan, -math.inf])
def test_flat_and_failed_runs_still_give_a_picture(value, tmp_path):
    trace = plot.record(baselines.PRS([(0, 1)] * 2, seed=0), lambda x: value, 5)
    left, right = Figure(figsize=(3, 2)).subplots(1, 2)
    plot.rays(trace, lambda x: value, resolution=3, ax=left)
    plot.convergence(trace, minimum=0, ax=right).figure.savefig(tmp_path / "both.png")
    assert len(drawn(left, "start")) == len(trace.values)


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    for module in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    trace = plot.record(dfds.DFDS(LEVY.bounds, seed=0), LEVY, 3)
    for draw in (plot.rays, plot.convergence):
        with pytest.raises(ImportError, match=r"dfds\[plot\]"):
            draw(trace)


def test_bad_input_is_named():
    search = dfds.DFDS([(0, 1)] * 3, seed=0)
    with pytest.raises(TypeError, match=r"dfds\.plot\.record"):
        plot.convergence(search)
    with pytest.raises(ValueError, match="empty"):
        plot.convergence(plot.Trace(search))
    with pytest.raises(ValueError, match="3 free variables"):
        plot.rays(plot.record(search, np.sum, 3))


def test_model_rays_leave_the_search_as_it_was_and_end_at_a_new_point(ax):
    problem = dfds.problems.alpine(2)
    drawn, other = (plot.record(dfds.DFDS(problem.bounds, seed=0), problem, 12) for _ in range(2))
    lines = {line.get_label(): line for line in plot.model_rays(drawn, resolution=10, ax=ax).lines}
    assert "rays on the model" in lines
    assert "darker: more expected improvement" in ax.get_legend_handles_labels()[1]
    assert lines["paid for"].get_xydata().tolist()[0] not in np.array(drawn.points).tolist()
    assert drawn.search.ask().x.tolist() == other.search.ask().x.tolist()
    paper = plot.record(dfds.DFDS(problem.bounds, variant="paper"), problem, 5)
    with pytest.raises(ValueError, match="no model"):
        plot.model_rays(paper)
