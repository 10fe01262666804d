"""Tables for docs/performance.md."""

from collections.abc import Iterable, Sequence


def number(x: object) -> str:
    """Floats get three digits."""
    if not isinstance(x, float):
        return str(x)
    return f"{float(f'{x:.3g}'):,.0f}" if abs(x) >= 100 else f"{x:.3g}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(number, row))} |", flush=True)


def target(name: str, measured: float, least: float = 0, most: float = float("inf")) -> tuple:
    """A row of the table of targets."""
    wanted = f"at least {least:g}" if least else f"at most {most:g}"
    return name, wanted, measured, "met" if least <= measured <= most else "**missed**"
