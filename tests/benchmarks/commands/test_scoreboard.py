"""The scoreboard's quick mode, and its options on a toy family whose scores are known."""

import json
import os
from dataclasses import replace

import pytest

import ablation
import families
import harness
import scoreboard
import scoring
import screen
import special_parts
import tune
from dfds import _constants as constants
from harness import publishing, stored_peers
from scoring import Experiment, Family, Peer, headline, records, tables
from suites.tuning import YAHPO_VARIABLE


def measure(solver, problem, run, budgets):
    level = constants.TOY_LEVEL if solver == harness.DEFAULT else 0
    return [level + budget + len(problem) + run % 2 for budget in budgets]


TOY = Family(
    name="toy",
    title="Toy",
    plain_words="A toy",
    experiment=Experiment("toy", measure, (10, 20)),
    problems=["a", "bbb"],
    runs=range(2),
    tuning_runs=range(100, 102),
    score_name="points",
    peers=[Peer("Rival")],
    required={20: 30},
)


@pytest.fixture
def board(tmp_path, monkeypatch, capsys):
    """Runs a command with only the toy family, and returns what it printed."""
    monkeypatch.setattr(families, "ALL", {"toy": TOY})
    monkeypatch.setattr(constants, "TOY_LEVEL", 5, raising=False)
    monkeypatch.setattr(stored_peers, "DIRECTORY", tmp_path / "peers")
    monkeypatch.setattr(records, "PUBLISHED", tmp_path / "published.json")
    monkeypatch.setattr(publishing, "DOCS", tmp_path / "docs")

    def run(arguments="", command=scoreboard):
        command.main(["--output", str(tmp_path), "--jobs", "1", *arguments.split()])
        return capsys.readouterr().out

    run("--remake-peers")
    return run


def runs_made(directory):
    return sum(json.loads(f.read_text())["solver"] != "Rival" for f in directory.glob("cache/*/*"))


def test_the_quick_mode_scores_every_family_beside_its_peers(tmp_path, capsys, monkeypatch):
    monkeypatch.delenv(YAHPO_VARIABLE, raising=False)
    standings = scoreboard.main(["--quick", "--output", str(tmp_path)])
    expected = [name for name in families.ALL if "conditional" not in name]
    assert [standing.family.name for standing in standings] == expected
    for standing in standings:  # Only with many variables is there a score below zero.
        least = -100 if standing.family.name == "many-variables" else 0
        assert least <= standing.ours.mean < float("inf")
    assert all(standing.best_peer for standing in standings if standing.family.peers)
    assert "Skipped tuning-conditional, " in capsys.readouterr().err


@pytest.mark.skipif(YAHPO_VARIABLE not in os.environ, reason="YAHPO Gym's models are not at hand")
def test_the_quick_mode_on_a_conditional_task(tmp_path):
    [standing] = scoreboard.main(["tuning-conditional", "--quick", "--output", str(tmp_path)])
    assert 0 <= standing.ours.mean < 100


def test_a_row_shows_ours_the_peer_and_the_requirement(board):
    text = board("--by-problem")
    assert "| Toy | points | 10 | 17.5 ± 0.4 | 12.5 ± 0.4 (Rival) | win | – | – |" in text
    assert "| 20 | 27.5 ± 0.4 | 22.5 ± 0.4 (Rival) | win | 30.0, missed | – |" in text
    assert "| bbb | 18.5 | 13.5 | 28.5 | 23.5 |" in text


def test_constants_reach_the_workers_and_their_gain_is_paired(board, tmp_path):
    board("--tuning --save before")
    text = board("--tuning --against before --set TOY_LEVEL=8 --jobs 2")
    assert text.count("| +3.0 ± 0.0 |") == 2
    assert constants.TOY_LEVEL == 5
    rows = scoring.evaluate([TOY], {"TOY_LEVEL": 8}, jobs=1, output=tmp_path)
    assert rows["toy", 20].mean == 30.5
    assert runs_made(tmp_path) == 8


def test_a_sweep_s_cells_share_a_row_and_keep_their_own_runs(board, monkeypatch, tmp_path):
    def cell(name, factor):
        def scaled(*run):
            return [factor * reading for reading in measure(*run)]

        experiment = Experiment("toy-sweep", scaled, (10,), cell=name)
        return replace(TOY, name=f"toy-{name}", sweep="Toys", experiment=experiment, budgets=())

    monkeypatch.setattr(families, "ALL", {f.name: f for f in (cell("2x", 2), cell("4x", 4))})
    board("--remake-peers")
    assert "| Toys | 2x / 4x | 35 / 70 | 25 / 50 | none |" in board("--save before")
    text = board("--against before --set TOY_LEVEL=-5")
    assert "| 15 / 30 | 25 / 50 | 2x, 4x | -20 / -40 | -30.0 ± 0.0 |" in text
    standings = scoreboard.main(["--output", str(tmp_path), "--jobs", "1"])
    assert "wins at 2 of the 2 points" in tables.sweep_results(standings)
    standings = scoreboard.main(["--output", str(tmp_path), "--jobs", "1", "--set", "TOY_LEVEL=-5"])
    assert tables.sweep_results(standings).endswith("It loses at 2 (Toys: 2x; Toys: 4x).")


def test_a_part_of_the_board_reuses_finished_runs(board, tmp_path):
    assert "| 10 | 18.0 | 13.5 ± 0.5 (Rival) |" in board("--upto 1 --runs 1 --problems b*")
    assert runs_made(tmp_path) == 1
    board()
    board("--upto 1 --set TOY_LEVEL=5")
    assert runs_made(tmp_path) == 5


def test_publishing_writes_the_pages_the_picture_and_the_scores_to_beat(board, tmp_path):
    pages = tmp_path / "docs" / "benchmarks"
    pages.mkdir(parents=True)
    page, problems, readme = pages / "index.md", pages / "problems.md", tmp_path / "README.md"
    problems.write_text("<!-- table:runs -->\n<!-- /table -->")
    page.write_text("<!-- table:scoreboard -->\n<!-- /table -->")
    readme.write_text("<!-- table:headline -->\n<!-- /table -->")
    board("--publish")
    assert "| 20 | 27.5 ± 0.4 | 22.5 ± 0.4 | Rival | win |\n" in page.read_text()
    assert "| Toy | 2 | 2 | Rival |" in problems.read_text()
    assert "| A toy | **Beats** Rival after 10 evaluations | **Beats** " in readme.read_text()
    assert (tmp_path / "docs" / "images" / "comparison.png").read_bytes().startswith(b"\x89PNG")
    assert "| 22.5 ± 0.4 | 22.5 ± 0.4 (Rival) | tie | 30.0, missed | 27.5 ± 0.4 |" in board(
        "--set TOY_LEVEL=0"
    )


@pytest.mark.parametrize(("level", "verdict"), [(0, "Ties with"), (-5, "Loses to")])
def test_the_headline_shows_ties_and_losses(board, tmp_path, level, verdict):
    standings = scoreboard.main(
        ["--output", str(tmp_path), "--jobs", "1", "--set", f"TOY_LEVEL={level}"]
    )
    assert headline.table(standings).count(f"| **{verdict}** Rival after") == 2


def test_an_ablation_is_the_gain_with_other_constants(board, monkeypatch):
    monkeypatch.setattr(ablation, "ABLATIONS", {"the level": {"TOY_LEVEL": 0}})
    text = board("--by-problem", ablation)
    assert "| Toy | 20 | -5.0 ± 0.0 |" in text
    assert "| bbb | 10 | -5.0 ± 0.0 |" in text
    assert "| the level | -5.00 ± 0.00 | Toy (-5.0 ± 0.0) | – |" in text


def test_other_names_of_parts_are_taken_and_leave_other_arguments_alone(tmp_path, capsys):
    names = ["DFDS without scouts", "DFDS without learned rays"]
    ablation.main(["--quick", "--output", str(tmp_path / "scouts"), "--solvers", *names])
    assert "| learned rays, which it does not have | +0.00 |" in capsys.readouterr().out
    assert "| restarts |" in (tmp_path / "scouts/quick/ablation.md").read_text()


def test_families_that_share_their_runs_count_once():
    kept = {family.name for family in families.distinct(families.select())}
    assert set(families.ALL) - kept == {"guess-none", "precision-double"}


@pytest.mark.parametrize("command", [ablation, screen, tune])
def test_a_sum_over_the_board_has_a_sweep_only_by_name(board, monkeypatch, tmp_path, command):
    experiment = replace(TOY.experiment, name="swept")
    families.ALL["swept"] = replace(TOY, name="swept", sweep="Toys", experiment=experiment)
    monkeypatch.setattr(ablation, "ABLATIONS", {"the level": {"TOY_LEVEL": 0}})
    own = {ablation: "", screen: "--constants TOY_LEVEL", tune: "--constants TOY_LEVEL --trials 2"}
    board(own[command], command)
    assert runs_made(tmp_path) > 0
    assert not (tmp_path / "cache" / "swept").exists()
    board(f"toy swept {own[command]}", command)
    assert (tmp_path / "cache" / "swept").exists()


@pytest.mark.parametrize(("given", "row"), [("", "2 / 10 | +8.0"), ("=7,1", "7 / 1 | -6.0")])
def test_screening_gives_the_gain_of_the_high_value(board, given, row):
    text = board(f"--by-family --constants TOY_LEVEL{given}", screen)
    assert f"| TOY_LEVEL | {row} ± 0.0 | {row[-4:]} ± 0.0 |" in text


@pytest.mark.parametrize(
    ("constants", "complaint"),
    [
        ("TOY_LEVLE", "has no TOY_LEVLE"),
        ("TOY_LEVEL=1", "TOY_LEVEL=LOW,HIGH"),
        ("CMA_ACCOUNT", "CMA_ACCOUNT=LOW,HIGH"),
        ("TOY_LEVEL TOY_LEVEL=1,2", "twice"),
    ],
)
def test_screening_refuses_bad_constants(board, capsys, constants, complaint):
    with pytest.raises(SystemExit):
        board(f"--constants {constants}", screen)
    assert complaint in capsys.readouterr().err


def test_the_quick_screening_knows_all_its_constants(tmp_path, capsys):
    screen.main(["bbob-5", "--quick", "--output", str(tmp_path)])
    text = capsys.readouterr().out
    assert all(f"| {name} |" in text for name in screen.SCHEDULE)
    assert "Raise --runs" in text


def test_the_quick_ablation_has_a_column_for_each_part(tmp_path, capsys):
    ablation.main(["--quick", "--output", str(tmp_path)])
    columns = ["Problems", "Budget", *(f"Without {part}" for part in ablation.ABLATIONS)]
    assert f"| {' | '.join(columns)} |" in capsys.readouterr().out


def test_the_brief_ablation_and_the_special_parts(tmp_path, capsys):
    common = ["--quick", "--output", str(tmp_path)]
    ablation.main(["--brief", "--solvers", "DFDS without scouts", *common])
    assert "| restarts | BBOB 5-D" in capsys.readouterr().out
    special_parts.main(common)
    assert "| discrete search | Bits |" in capsys.readouterr().out


def test_the_tuner_tries_round_values_and_names_the_best(tmp_path, capsys):
    options = ["--constants", "FIRST_RADIUS", "--trials", "3", "--output", str(tmp_path)]
    tune.main(["bbob-5", "--quick", *options])
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == f"+0.00 with {{'FIRST_RADIUS': {constants.FIRST_RADIUS}}}"
    assert len(set(lines[:3])) == 3
    assert "--set FIRST_RADIUS=" in lines[-1]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("tyo", "no family 'tyo'"),
        ("--problems c", "choose from ['a', 'bbb']"),
        ("--set TOY_LEVLE=1", "has no TOY_LEVLE"),
        ("--set TOY_LEVEL", "NAME=VALUE"),
        ("--against nothing", "nothing was saved"),
        ("--save ../up", "invalid label"),
        ("--publish --runs 1", "the whole board"),
        ("--remake-peers --peers Friend", "choose from ['Rival']"),
    ],
)
def test_bad_options_are_refused_before_any_run(board, tmp_path, capsys, arguments, complaint):
    with pytest.raises(SystemExit):
        board(arguments)
    assert complaint in capsys.readouterr().err.splitlines()[-1]
    assert runs_made(tmp_path) == 0


def test_a_folder_without_the_surrogates_is_refused(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv(YAHPO_VARIABLE, "")  # So that the command's value is undone.
    with pytest.raises(SystemExit):
        scoreboard.main(["--quick", "--output", str(tmp_path), "--yahpo", str(tmp_path)])
    assert "has no rbv2_xgboost/model.onnx" in capsys.readouterr().err
