"""Runs the command in this process, and reads its files."""

import json

import pandas as pd

from cosim.cli import main


def command(*arguments, settings=()):
    return main([*map(str, arguments), *(x for setting in settings for x in ("--set", setting))])


def summary(folder):
    def refuse(word):
        raise ValueError(f"{word} is not strict JSON")

    return json.loads((folder / "summary.json").read_text("utf-8"), parse_constant=refuse)


def signals(folder):
    return pd.read_csv(folder / "signals.csv", index_col="time_s")


def voltage(table, bus):
    return (table[f"bus_{bus}_voltage_d_v"] + 1j * table[f"bus_{bus}_voltage_q_v"]).to_numpy()


def current(table, bus):
    return (table[f"bus_{bus}_current_d_a"] + 1j * table[f"bus_{bus}_current_q_a"]).to_numpy()
