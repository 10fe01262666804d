"""What it takes to repeat a study: its design, assumptions, case and versions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cosim.case.template import toml_value
from cosim.report.page import Content, Section, bullets, folded, note, tag
from cosim.report.tables import table


def design_section(study: Mapping[str, Any], order: Sequence[int]) -> Section:
    """`study` is from `cosim.results.study_json.describe`; `order` holds the ranks of its nodes."""
    nodes = [study["nodes"][rank] for rank in order]

    def part(name: str) -> Content:
        return table([{"bus": study["buses"][x["position"]]["bus"], **x[name]} for x in nodes])

    content = tag("h3", "Hardware"), part("hardware"), tag("h3", "Tube and gains"), part("control")
    return Section("Design", content)


def repeat_section(
    study: Mapping[str, Any], document: Mapping[str, Any], assumptions: Sequence[str], command: str
) -> Section:
    """`command` is what to do with the case file `case.toml`."""
    network = (
        "Paths in it are relative to the case file."
        if "source" in document.get("network", {})
        else "The network was given in memory: save it, and name it as source under [network]."
    )
    settings = [
        {"key": f"{section}.{key}", "value": "automatic" if x is None else toml_value(x)}
        for section, values in study.get("settings", {}).items()
        for key, x in values.items()
    ]
    inputs = [{"file": name, "SHA-256": x} for name, x in study.get("input_sha256", {}).items()]
    content = (
        [tag("h3", "Assumptions"), bullets(assumptions)] if assumptions else None,
        tag("h3", "Case"),
        note(f"Save this as case.toml, and run: {command}. {network}"),
        tag("pre", "\n".join(case_lines(document))),
        table(inputs, as_given=True) if inputs else None,
        folded("Every setting, with the defaults", table(settings, most=len(settings))),
        tag("h3", "Versions"),
        table([study["versions"]], as_given=True),
    )
    return Section("To repeat", content)


def case_lines(document: Mapping[str, Any]) -> Iterator[str]:
    """TOML."""

    def pairs(values: Mapping[str, Any]) -> Iterator[str]:
        for key, x in values.items():
            plain = re.fullmatch(r"[\w-]+", key, re.ASCII)
            yield f"{key if plain else toml_value(key)} = {toml_value(x)}"

    yield from pairs({key: x for key, x in document.items() if not isinstance(x, Mapping | list)})
    for name, content in document.items():
        if isinstance(content, Mapping):
            yield from ("", f"[{name}]", *pairs(content))
        elif isinstance(content, list):
            for entry in content:
                yield from ("", f"[[{name}]]", *pairs(entry))
