"""The built-in cases: those of the paper."""

from pathlib import Path

BUILT_IN = {name: Path(__file__).with_name(f"{name}.toml") for name in ("paper8", "paper2")}
