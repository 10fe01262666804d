"""The report and its figures."""

import itertools
import json
import shutil
import signal
import subprocess
import sys
import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path

import lxml.html
import matplotlib
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from outside_tools import lacking, module

import tubegrid
from cosim.cli import main
from cosim.report import traces
from cosim.report.layout import place
from cosim.report.page import markup
from cosim.report.run import node_tables, run_report
from cosim.report.thinning import thin
from cosim.report.zoom import amplitudes
from tubegrid import InputError, NodeResult, ToolError

NAMES = ["</svg><script>alert(1)</script>", '=1+1,"x" $\\frac$ &lt;', "变电站 محطة Ω"]
QUICK = {"simulation.stop_s": 0.02, "record.zoom_cycles": 0}
FILES = "summary", "study"


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """A violated run whose case and buses have awkward names, and a load without an inverter."""
    folder, net = tmp_path_factory.mktemp("named"), pp.create_empty_network()
    for name in NAMES:
        pp.create_load(net, pp.create_bus(net, 0.4, name=name), p_mw=0.01, q_mvar=0.003)
    for bus in (0, 1):
        pp.create_line(net, bus, bus + 1, 0.2, "NAYY 4x50 SE")
    pp.to_json(net, str(source := folder / "a&amp;b, 'c'.json"))
    given = {
        "simulation.stop_s": 0.06,
        "network.inverter_buses": [0, 1],
        "node.1.load.lag_s": 1e-4,
        "load_steps": [{"time_s": 0.03, "bus": 1, "active_power_w": 90e3}],
        "record.formats": ["csv", "comtrade"],
    }
    return tubegrid.run(source, settings=given, out=folder / "out")


def parsed(folder):
    return lxml.html.fromstring((folder / "report.html").read_text("utf-8"))


def test_the_verdict_leads_and_the_worst_node_comes_first(named):
    page = parsed(named.folder)
    assert named.verdict == "violated"
    assert page.xpath("//main/*[2][@class='verdict bad']/text()") == [named.headline]
    assert page.xpath("(//section[h2='Nodes']//tbody/tr)[1][@class='bad']/td[1]/text()") == [
        str(named.worst_node.bus)
    ]
    assert len(page.xpath("//figure/svg")) == 12


def test_the_case_in_the_report_is_that_of_the_run(named):
    assert tomllib.loads(parsed(named.folder).findtext(".//pre")) == named.settings


def test_names_stay_text(named, tmp_path):
    page = parsed(named.folder)
    assert not page.xpath("//script")
    assert page.findtext(".//h1") == "a&amp;b, 'c'"
    for html in (page, lxml.html.fromstring(named._repr_html_())):
        assert set(NAMES) <= set(html.xpath("//td/text()"))
    command = ["plot", str(named.folder), "loads", "--format=svg", f"--out={tmp_path}"]
    assert main(command) == 0
    texts = " ".join(etree.parse(tmp_path / "loads.svg").getroot().itertext())
    assert all(name[:21] in texts for name in NAMES)
    for file in ("signals.csv", "signals.cfg", "zoom.csv"):
        assert not set((named.folder / file).read_text("ascii")) & set("<=\"'&$")
    assert (named.folder / "signals.cfg").read_text().splitlines()[0].count(",") == 2


def test_chromium_needs_no_network_and_logs_nothing(named):
    playwright = module("playwright.sync_api")
    browser = shutil.which("chromium") or lacking("chromium is not installed")
    address, events = (named.folder / "report.html").as_uri(), []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser).new_page()
        page.on("request", lambda request: events.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda x: events.append(x))
        page.goto(address)
        heights = [x.bounding_box()["height"] for x in page.locator("figure svg").all()]
        assert len(heights) == 12 and min(heights) > 100
        assert page.evaluate("document.body.scrollWidth <= innerWidth")
    assert events == [address]


def test_a_report_on_300_inverters_is_small_and_leads_with_the_worst(named, tmp_path):
    """The files of a run, multiplied: simulating that many takes too long for a test."""
    summary, study = (json.loads((named.folder / f"{x}.json").read_bytes()) for x in FILES)
    count, draw = 300, np.random.default_rng(0)
    peaks = draw.uniform(1, 9, count)
    calm = {"v_min_v": 320, "v_max_v": 330, "peak_current_pu": 0.01, "rms_current_pu": 0.01}
    summary["monitored_buses"] = []
    summary["nodes"] = [
        summary["nodes"][0] | calm | {"bus": k, "peak_error_v": x} for k, x in enumerate(peaks)
    ]
    calm = {"envelope_margin_pu": 0.2, "envelope_violation_s": None, "thd_pu": 0.0}
    summary["loads"] = [summary["loads"][0] | calm | {"bus": k} for k in range(count)]
    study["buses"] = [study["buses"][0] | {"bus": k, "column": f"bus_{k}"} for k in range(count)]
    study["nodes"] = [study["nodes"][0] | {"position": k} for k in range(count)]
    study["branches"] = [{"ends": [k // 3, k], "is_transformer": False} for k in range(1, count)]
    study["tables"] = {"signals": ["signals.csv"]}
    for name, content in zip(FILES, (summary, study), strict=True):
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    quantities = [x.removeprefix("bus_0_") for x in named.signals("bus_0_*")]
    header = ",".join(["time_s", *(f"bus_{k}_{x}" for k in range(count) for x in quantities)])
    rows = [",".join(map(str, draw.integers(9, size=header.count(",")))) for _ in range(7)]
    lines = (f"{k / 1e4},{rows[k % 7]}" for k in range(601))
    (tmp_path / "signals.csv").write_text("\n".join([header, *lines]))
    report = run_report(tmp_path)
    assert len(report.encode()) < 10e6
    page, worst = lxml.html.fromstring(report), [str(k) for k in np.argsort(-peaks)]
    assert page.xpath("//section[h2='Nodes']//tbody/tr/td[1]/text()")[:count] == worst
    titles = page.xpath("//section[h2='Voltages']//text[starts-with(., 'Bus ')]/text()")
    assert [x.split()[1] for x in titles] == worst[:8]


def test_the_node_table_shows_any_added_measure(named):
    @dataclass(frozen=True, kw_only=True)
    class Wider(NodeResult):
        ripple_rms_a: float = 0.125

    node = Wider(**{f.name: getattr(named.nodes[0], f.name) for f in fields(NodeResult)})
    table = lxml.html.fromstring(markup(node_tables(replace(named, nodes=(node,)))))
    assert list(table.xpath("//th")[-1].itertext()) == ["ripple RMS", "A"]
    assert table.xpath("//td")[-1].text == "0.125"


def test_a_diverged_run_has_its_report_and_zoom(tmp_path):
    result = tubegrid.run("paper2", settings={"controller.gain_k_siemens": 1e-3}, out=tmp_path)
    assert result.verdict == "diverged"
    assert result.signals(table="zoom").index[-1] == result.simulated_s
    assert len(parsed(tmp_path).xpath("//figure")) == 9


@pytest.mark.parametrize("fault", [KeyboardInterrupt, ToolError])
def test_trouble_while_drawing_does_not_cost_the_run(tmp_path, monkeypatch, fault):
    def trouble(*_):
        if fault is ToolError:
            raise ZeroDivisionError
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(traces, "one_line", trouble)
    with pytest.raises(fault):
        tubegrid.run("paper2", settings=QUICK, out=tmp_path)
    assert tubegrid.load(tmp_path).held
    assert "tubegrid report" in parsed(tmp_path).text_content()


def test_a_partial_run_says_so_and_gets_its_figures_later(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        tubegrid.run("paper2", out=tmp_path, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    result = tubegrid.load(tmp_path)
    assert result.partial and not result.held
    assert not parsed(tmp_path).xpath("//svg")
    assert main(["report", str(tmp_path)]) == 0
    assert parsed(tmp_path).xpath("//p[@class='verdict unsure']")[0].text.startswith("Partial")
    assert parsed(tmp_path).xpath("//svg")
    tubegrid.run("paper2", settings=QUICK | {"record.report": False}, out=tmp_path)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_for_papers(named, tmp_path, kind, start):
    command = ["plot", str(named.folder), "barrier", f"--format={kind}", f"--out={tmp_path}"]
    assert main(command) == 0
    file = tmp_path / f"barrier.{kind}"
    assert file.read_bytes().startswith(start)
    file.write_text("mine")
    assert main(command) == 2
    assert file.read_text() == "mine"


def test_a_large_barrier_value_has_its_multiplier_in_the_label(named, tmp_path):
    file = shutil.copytree(named.folder, tmp_path / "wide") / "summary.json"
    summary = json.loads(file.read_bytes())
    summary["nodes"] = [x | {"tube_radius_v": 3e3} for x in summary["nodes"]]
    file.write_text(json.dumps(summary))
    axes = tubegrid.load(file.parent).plot("barrier").axes[0]
    axes.figure.draw_without_rendering()
    assert (axes.get_ylabel(), axes.yaxis.get_offset_text().get_text()) == ("b, ×1e6 V²", "")
    assert axes.lines[0].get_ydata().max() == pytest.approx(9, rel=1e-3)


def test_a_plot_shows_what_was_asked_with_its_peaks(named):
    before = matplotlib.rcParams["font.size"]
    figure = named.plot("voltages", buses=[1], start_s=0.02, stop_s=0.05)
    assert matplotlib.rcParams["font.size"] == before != 9
    (axes,) = figure.axes
    assert axes.get_xlim() == (0.02, 0.05)
    lowest_v = axes.collections[-1].get_paths()[0].vertices[:, 1].min()
    assert lowest_v == pytest.approx(named.nodes[1].v_min_v, rel=1e-6)
    assert figure._repr_svg_().startswith("<svg")
    for wrong in ({"figure": "volts"}, {"buses": [7]}, {"start_s": 1}):
        with pytest.raises(InputError):
            named.plot(**wrong)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 2000), st.integers(1, 6), st.integers(1, 40))
def test_thinning_keeps_the_peaks(rows, chunks, bins):
    values = np.random.default_rng(rows).standard_cauchy((rows, 2))
    table = pd.DataFrame(values, np.linspace(0, 1, rows), ["d", "q"])
    parts = [table.iloc[x] for x in np.array_split(np.arange(rows), chunks)]
    thinned = thin(parts, 0, 1, [("d", "q")], bins)
    assert len(thinned.low) <= bins + 1
    assert thinned.low.min().equals(table.min()) and thinned.high.max().equals(table.max())
    assert abs(thinned.high["d"].idxmax() - table["d"].idxmax()) <= 1 / bins
    assert np.hypot(*thinned.farthest["d", "q"].to_numpy().T).max() == np.hypot(*values.T).max()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 30), st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=40))
def test_no_two_buses_share_a_place(count, pairs):
    links = [(a % count, b % count) for a, b in pairs if a % count != b % count]
    places, _ = place(count, links, range(count))
    assert places.shape == (count, 2) and np.isfinite(places).all()
    assert all(np.hypot(*(a - b)) > 0.1 for a, b in itertools.combinations(places, 2))


def test_the_spectrum_gives_peak_values():
    time_s = 3 + np.linspace(0, 0.04, 8001)
    hz, size = amplitudes(time_s, np.sin(np.outer(time_s, [100, 4e4]) * np.pi) @ [110, 0.02])
    assert np.interp([50, 250, 2e4], hz, size) == pytest.approx([110, 0, 0.02], abs=1e-6)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tubegrid", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert "--master" in done.stdout and "cosim.cli" in done.stderr
    assert not [x for x in ("numpy", "matplotlib", "pandas", "rich", "fmpy") if x in done.stderr]
