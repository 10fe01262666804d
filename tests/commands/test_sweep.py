"""Plans, searches, tables and resuming. The cases run in the test's own process."""

import json
import math
import re
from dataclasses import replace

import pytest
from analysis_helpers import feeder
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sweep_helpers import read_table, run_in_process, write_case

import tubegrid
from cosim.cli import main
from cosim.cli.sweep_arguments import parse_plan
from cosim.report.palette import GREEN, RED
from cosim.sweep import Draw, Outcome, Plan, Row, Search, sweep, tasks
from cosim.sweep.attachments import pack
from cosim.sweep.pass_map import pass_map
from cosim.sweep.search import Bisection
from fmu_kit.errors import InputError

HZ, LAG, SEED = "inverter.switching_hz", "load.lag_s", "simulation.seed"


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path)


def command(case, *words):
    return main(["sweep", str(case), "--out", str(case.parents[1] / "out"), *words])


def holds_if(rule):
    return lambda case, _: Outcome("held" if rule(case) else "violated", "", 0.5)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,1e3", [1, 2.5, 1000.0]),
        ("0:9:4", [0, 3, 6, 9]),
        ("0:1:3", [0, 0.5, 1]),
        ("1e-4:1e-2:3:log", [1e-4, 1e-3, 1e-2]),
        ("-.3:.3:4", [-0.3, -0.1, 0.1, 0.3]),
        ("sine,space_vector", ["sine", "space_vector"]),
        ("true,false", [True, False]),
        ("[1,2],[1]", [[1, 2], [1]]),
        ('"a,b.csv"', ["a,b.csv"]),
        ("pandapower:case9,pandapower:case14", ["pandapower:case9", "pandapower:case14"]),
    ],
)
def test_grid_values(text, values):
    assert repr(list(parse_plan([f"key={text}"], [], None, [], None).grid["key"])) == repr(values)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "varies nothing"),
        (f"--vary {LAG}", "KEY=A,B,C"),
        (f"--vary {LAG}=0:1", "COUNT"),
        (f"--vary {LAG}=0,,1", "KEY=A,B,C"),
        (f"--vary {LAG}=1:0:3", "LOW < HIGH"),
        (f"--vary {LAG}=0:1:3:log", "0 < LOW"),
        (f"--vary {LAG}=0:1:2.5", "COUNT"),
        (f"--vary {LAG}=0,0", "only once"),
        (f"--vary {LAG}=0,nan", "finite"),
        (f"--vary {LAG}=0 --vary {LAG}=1", "twice"),
        (f"--vary {SEED}=0,1 --seed 3", "twice"),
        (f"--vary {LAG}=0:1:2000 --vary {SEED}=0:1999:2000", "4000000 cases"),
        ("--vary load.lag=0,1", "Did you mean load.lag_s"),
        ("--vary profile.file=none.csv", "none.csv: no such file"),
        ("--vary network.source=none.json", "none.json: no such file"),
        (f"--vary {LAG}=0 --samples 5", "something to draw"),
        (f"--draw {LAG}=uniform(0,1)", "--samples"),
        (f"--draw {LAG}=gauss(0,1) --samples 2", "normal"),
        (f"--draw {LAG}=normal(1,0) --samples 2", "DEVIATION > 0"),
        (f"--draw {SEED}=integers(0,1.5) --samples 2", "whole"),
        (f"--boundary {LAG}=0,1", "LOW:HIGH"),
        (f"--boundary {LAG}=0:1 --tolerance 0", "1e-9"),
        (f"--boundary {LAG}=0:1 --boundary {HZ}=1e3:1e4", "one key"),
        (f"--vary {LAG}=0 --workers 0", "from 1"),
        (f"--vary {LAG}=0 --timeout 0", "more than 0"),
        (f"--vary {LAG}=0 --workers 2 --scheduler x", "not both"),
    ],
)
def test_bad_plans_are_refused_before_anything_is_written(case, capsys, words, said):
    assert command(case, *words.split()) == 2
    assert said in capsys.readouterr().err
    assert not (case.parents[1] / "out").exists()


@pytest.mark.parametrize(
    ("draw", "reference"),
    [
        (Draw("uniform", (-1, 3)), stats.uniform(-1, 4)),
        (Draw("loguniform", (1e-4, 1)), stats.loguniform(1e-4, 1)),
        (Draw("normal", (5, 2)), stats.norm(5, 2)),
    ],
)
def test_draws_follow_their_distribution(draw, reference):
    values = [draw.value(0, "key", k) for k in range(2000)]
    assert stats.kstest(values, reference.cdf).pvalue > 0.01


def test_draws_are_seeded_independent_and_shared_by_the_grid():
    unit = Draw("uniform", (0, 1))
    draws = {"a": unit, "b": unit, "n": Draw("integers", (2, 4)), "c": Draw("choice", ("x", "y"))}
    points = [x for _, x in Plan({"g": [1, 2]}, draws, 500).points(7)]
    a, b, n, c = ([x[key] for x in points[:500]] for key in draws)
    assert a == [x["a"] for x in points[500:]]
    assert a[:3] == [x["a"] for _, x in Plan({}, {"a": unit}, 3).points(7)]
    assert a[:3] != [x["a"] for _, x in Plan({}, {"a": unit}, 3).points(8)]
    assert abs(stats.pearsonr(a, b).statistic) < 0.15
    assert (set(n), set(c)) == ({2, 3, 4}, {"x", "y"})


def test_the_given_seed_decides_the_draws_of_the_loads_seeds(case, monkeypatch):
    ran = run_in_process(monkeypatch, holds_if(bool))
    for seed in ("1", "2", "1"):
        words = "--samples", "3", "--draw", f"{SEED}=integers(10,999999)", "--restart"
        assert command(case, "--seed", seed, *words) == 0
    seeds = [x.simulation.seed for x in ran]
    assert seeds[:3] == seeds[6:] and len(set(seeds)) == 6 and min(seeds) >= 10


def bisect(search, verdict_at):
    bisection, rows = Bisection(search, whole=False), []
    values = bisection.scan
    while values:
        rows += [Row(1, 1, {"x": x}, Outcome(verdict_at(x), "")) for x in values]
        values = bisection.next_values(rows)
    return list(bisection.boundaries(rows)), len(rows)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(1.01, 999), st.booleans(), st.booleans(), st.sampled_from([0.3, 0.01, 1e-9]))
def test_a_search_brackets_any_threshold(threshold, above, logarithmic, tolerance):
    search = Search("x", 1, 1000, 5, logarithmic, tolerance)
    (found,), runs = bisect(search, lambda x: "held" if (x > threshold) == above else "diverged")
    low, high = sorted((found.holds_at, found.fails_at))
    assert low <= threshold < high and (found.holds_at == high) == above
    assert high - low <= tolerance * max(high, tolerance * 1000)
    assert runs <= 6 + math.log2(250 / tolerance)


def test_a_search_finds_both_sides_of_a_window_and_ends_at_zero():
    found, runs = bisect(Search("x", -4, 4), lambda x: "held" if 0 <= x < 2.5 else "refused")
    assert [x.holds_at for x in found] == pytest.approx([0, 2.5], rel=0.01)
    assert {x.fails_as for x in found} == {"refused"} and runs < 30


def test_a_crash_is_not_taken_for_a_boundary():
    def verdict_at(x):
        return "crashed" if x in (1, 3.5) else "held" if x < 3.3 else "violated"

    (found,), _ = bisect(Search("x", 0, 4), verdict_at)
    assert (found.holds_at, found.fails_at, found.within_tolerance) == (3, 4, False)


def test_a_search_over_whole_numbers(case, monkeypatch):
    run_in_process(monkeypatch, holds_if(lambda case: case.simulation.substeps >= 7))
    result = sweep(case, Plan(search=Search("simulation.substeps", 1, 20)))
    assert [(x.holds_at, x.fails_at) for x in result.boundaries] == [(7, 6)]
    assert pass_map(result).columns == ("1", "6", "10", "15", "20")


def test_the_lowest_carrier_is_where_single_runs_change_their_verdict(case, monkeypatch, capsys):
    run_in_process(monkeypatch)
    assert command(case, "--boundary", f"{HZ}=2e3:50e3:2:log", "--tolerance", "0.2") == 0
    (found,) = json.loads((case.parents[1] / "out/sweep.json").read_text())["boundaries"]
    assert found["fails_at"] < found["holds_at"] <= found["fails_at"] / 0.8
    assert f"{found['holds_at']:g}" in capsys.readouterr().out
    assert not tubegrid.run(case, settings={HZ: found["fails_at"]}).held
    single = tubegrid.run(case, settings={HZ: found["holds_at"]})
    (row,) = (x for x in read_table(case.parents[1] / "out") if float(x[HZ]) == found["holds_at"])
    assert single.held and float(row["worst_peak_error_v"]) == single.worst_node.peak_error_v


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (f"--vary {HZ}=3e4,4e4", 0, "2 held"),
        (f"--vary {HZ}=1e4,4e4", 1, "1 held, 1 violated"),
        (f"--vary {HZ}=1,1e4,4e4", 2, "Refused at inverter.switching_hz=1:"),
        (f"--boundary {HZ}=1:4e4", 0, "holds at"),
        (f"--boundary {HZ}=3e4:4e4", 0, "held at every value"),
        (f"--boundary {HZ}=1e3:1e4", 1, "never held"),
        (f"--vary {HZ}=1e3:40e3:40", 1, "X" * 20 + "o" * 20),
    ],
)
def test_exit_status_and_terminal(case, monkeypatch, capsys, words, status, said):
    monkeypatch.setenv("COLUMNS", "100")
    run_in_process(monkeypatch, holds_if(lambda case: case.every_node.inverter.switching_hz > 2e4))
    assert command(case, *words.split()) == status
    assert said in capsys.readouterr().out


def test_the_map_puts_each_case_in_its_cell(case, monkeypatch):
    run_in_process(monkeypatch, holds_if(lambda case: case.every_node.load.lag_s > 0.5))
    passes = pass_map(sweep(case, Plan({LAG: [0, 1], SEED: [4, 5, 6]})))
    assert (passes.lines, passes.columns) == ((("0",), ("1",)), ("4", "5", "6"))
    assert [[x.held for (x,) in line] for line in passes.cells] == [[False] * 3, [True] * 3]
    (bins,) = pass_map(sweep(case, Plan({}, {LAG: Draw("uniform", (0, 1))}, 50))).cells
    held = [sum(x.held for x in cell) for cell in bins]
    assert [len(cell) for cell in bins] == [10] * 5
    assert held == sorted(held) and (held[0], held[-1]) == (0, 10)


def test_a_setting_for_one_node_outlasts_a_swept_section(case, monkeypatch):
    ran = run_in_process(monkeypatch, holds_if(bool))
    sweep(case, Plan({LAG: [0.5]}), settings={f"node.2.{LAG}": 0.25})
    assert (ran[0].every_node.load.lag_s, ran[0].nodes["2"].load.lag_s) == (0.5, 0.25)


def test_each_network_is_imported_once(case, monkeypatch):
    imports, load = [], tasks.load_network
    monkeypatch.setattr(tasks, "load_network", lambda case: imports.append(case) or load(case))
    run_in_process(monkeypatch, lambda _, x: Outcome("held", str(x.unpack()[0].frequency_hz)))
    grid = {"network.inverter_buses": [[1], [1, 2]], "network.frequency_hz": [50, 60]}
    assert [x.outcome.message for x in sweep(case, Plan(grid)).rows] == ["50.0", "60.0"] * 2
    assert len(imports) == 2


def test_users_text_stays_text_and_messages_name_the_users_file(case, monkeypatch, capsys):
    run_in_process(monkeypatch)
    name = "=1+[red]1.csv"
    (case.parent / name).write_text("time_s,load_9_w\n0,1\n")
    assert command(case, "--vary", f"profile.file=loads.csv,{name}") == 2
    good, bad = read_table(case.parents[1] / "out")
    assert (good["verdict"], bad["verdict"], bad["profile.file"]) == ("held", "refused", "'" + name)
    assert bad["message"].startswith(f"{case.parent / name}, column load_9_w")
    assert name in capsys.readouterr().out


def test_the_report_holds_the_map_and_the_boundary(case, monkeypatch):
    def run(case, _):
        held = case.every_node.load.lag_s > 0.3
        return Outcome("held" if held else "violated", "<script>", 0.42 if held else 1.5)

    run_in_process(monkeypatch, run)
    assert command(case, "--boundary", f"{LAG}=0:1:3", "--tolerance", "0.5") == 0
    report = (case.parents[1] / "out/report.html").read_text("utf-8")
    cells = re.findall(r'<td style="background:(#\w{6})[^>]*>([^<]*)', report)
    assert cells == [(RED, "X 150%"), (GREEN, "o 42%"), (GREEN, "o 42%")]
    assert re.search(r"holds at.*?>0\.5<.*?>0\.25<", report)
    assert "<script" not in report and "&lt;script&gt;" in report


def test_the_report_of_a_run_is_not_replaced(case, capsys):
    (out := case.parents[1] / "out").mkdir()
    (out / "summary.json").write_text("{}")
    assert command(case, "--vary", f"{SEED}=1") == 2
    assert "holds a run" in capsys.readouterr().err


def test_a_sweep_of_refused_cases_does_not_claim_its_folder(case, monkeypatch, capsys):
    run_in_process(monkeypatch)
    assert command(case, "--vary", "inverter.dc_voltage_v=10") == 2
    assert "too low" in capsys.readouterr().err
    assert command(case, "--vary", "inverter.dc_voltage_v=400") == 0


def test_an_interrupted_search_resumes_to_the_same_table(case, monkeypatch, capsys):
    words = "--vary", f"{SEED}=1,2", "--boundary", f"{LAG}=0:1"
    rule, out = holds_if(lambda case: case.every_node.load.lag_s > 0.3), case.parents[1] / "out"

    def interrupted(case, attachments):
        if len(before) == 13:
            raise KeyboardInterrupt
        return rule(case, attachments)

    before = run_in_process(monkeypatch, interrupted)
    assert command(case, *words) == 130
    assert "resumes" in capsys.readouterr().err and not (out / "sweep.csv").exists()
    after = run_in_process(monkeypatch, rule)
    assert command(case, *words) == 0
    resumed, summary = read_table(out), json.loads((out / "sweep.json").read_text())
    assert (summary["format_version"], summary["resumed"]) == (1, 13)
    assert len(after) == len(resumed) - 13
    afresh = run_in_process(monkeypatch, rule)
    assert command(case, *words, "--restart") == 0
    assert read_table(out) == resumed and len(afresh) == len(resumed)


@pytest.mark.parametrize("what", ["plan", "case", "file", "network"])
def test_different_sweeps_are_not_mixed(case, monkeypatch, capsys, what):
    def edit(name, old, new):
        (case.parent / name).write_text((case.parent / name).read_text().replace(old, new))

    ran, words = run_in_process(monkeypatch, holds_if(bool)), ["--vary", f"{SEED}=1,2"]
    assert command(case, *words) == 0
    {
        "plan": lambda: words.extend(["--vary", f"{LAG}=0"]),
        "case": lambda: edit("case.toml", "0.02", "0.03"),
        "file": lambda: edit("loads.csv", "850", "851"),
        "network": lambda: edit("grid.json", "0.0006", "0.0007"),
    }[what]()
    assert command(case, *words) == 2
    assert re.search(f"another .*{what}.*--restart", capsys.readouterr().err) and len(ran) == 2
    assert command(case, *words, "--restart") == 0
    assert len(ran) == 4


def test_what_a_networks_repr_leaves_out_still_counts():
    network = feeder(2)
    others = [
        replace(network, loads=(replace(network.loads[0], **{name: "H0"}), network.loads[1]))
        for name in ("profile", "kind")
    ]
    others += [replace(network, ratings_va={"line 0-1": x}) for x in (1e4, 2e4)]
    assert len({pack(x, {}).digest for x in (network, *others)}) == 5
    assert pack(replace(network, source="elsewhere"), {}).digest == pack(network, {}).digest


def test_a_folder_in_use_or_damaged_is_refused(case, monkeypatch, tmp_path):
    run_in_process(monkeypatch, holds_if(bool))
    plan, out = Plan({SEED: [1]}), tmp_path / "out"
    with pytest.raises(InputError, match="a sweep is running there"):
        sweep(case, plan, out=out, progress=lambda *_: sweep(case, plan, out=out, restart=True))
    (out / "sweep.db").write_text("Not a database. " * 100)
    with pytest.raises(InputError, match="damaged"):
        sweep(case, plan, out=out)


def test_a_table_that_the_user_changed_is_kept(case, monkeypatch, capsys):
    ran, table = run_in_process(monkeypatch, holds_if(bool)), case.parents[1] / "out/sweep.csv"
    assert command(case, "--vary", f"{SEED}=1") == 0
    table.write_text("my notes")
    assert command(case, "--vary", f"{SEED}=2", "--restart") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert table.read_text() == "my notes" and len(ran) == 1
    assert command(case, "--vary", f"{SEED}=1", "--overwrite") == 0
    assert len(read_table(table.parent)) == len(ran) == 1
