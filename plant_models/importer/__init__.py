"""From the user's network file to an islanded `Network`. pandapower is imported on first use."""

from plant_models.importer.convert import to_network
from plant_models.importer.formats.reading import NETWORK_SUFFIXES, read_net

__all__ = ["NETWORK_SUFFIXES", "read_net", "to_network"]
