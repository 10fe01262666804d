"""The manual's links lead somewhere, and the files and modules that it names exist."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
PACKAGES = "cosim|fmu_controller|fmu_kit|plant_models|benchmarks"
FOLDERS = f"{PACKAGES}|tubegrid|modelica|tests|examples|docs|\\.ci"


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", x).lower().replace(" ", "-") for x in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def missing_paths(page):
    for path in re.findall(rf"(?<![\w/.-])(?:{FOLDERS})/[\w/.*-]*", page.read_text("utf-8")):
        if not any(ROOT.glob(path.rstrip("./"))):
            yield path


def missing_modules(page):
    """A dotted name may end in something that its module defines or imports."""
    for name in re.findall(rf"(?<![\w/.-])(?:{PACKAGES})(?:\.\w+)+", page.read_text("utf-8")):
        path = ROOT.joinpath(*name.split("."))
        if path.is_dir() or path.with_suffix(".py").exists():
            continue
        owners = [path.parent.with_suffix(".py"), path.parent / "__init__.py"]
        text = "".join(x.read_text("utf-8") for x in owners if x.exists())
        if not re.search(rf"(def|class|import) .*\b{path.name}\b|^{path.name}\b", text, re.M):
            yield name


def faults(page):
    return [*broken_links(page), *missing_paths(page), *missing_modules(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_all_that_a_page_names_exists(page):
    assert faults(page) == []


def test_each_kind_of_stale_name_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`\n[a](#a-title) [b](#gone) [c](gone.md) [d](https://example.org)\n"
        "`tests/test_docs.py` `tests/test_gone_*.py` `cosim.case.read_case` `cosim.gone`"
    )
    assert faults(page) == ["#gone", "gone.md", "tests/test_gone_*.py", "cosim.gone"]


def test_the_readme_links_every_page():
    readme = prose(ROOT / "README.md")
    assert [x.name for x in ROOT.glob("docs/*.md") if f"(docs/{x.name})" not in readme] == []


def test_the_architecture_lists_the_folders_in_the_order_of_the_import_rules():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    rules = [x for x in project["tool"]["importlinter"]["contracts"] if "containers" in x]
    assert rules
    for rule in rules:
        row = rf"^\| `{rule['containers'][0]}/(\w+)/` \|"
        assert re.findall(row, prose(ROOT / "docs/architecture.md"), re.M) == rule["layers"][::-1]
