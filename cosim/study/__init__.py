"""A designed microgrid with its scenario."""

from cosim.study.study import Study, prepare, redesign

__all__ = ["Study", "prepare", "redesign"]
