"""The inputs of a study: the network of sites and clients, and scenarios of future demand.

The names here are public. The submodules are internal.
"""

from scenarios.examples import load_example
from scenarios.network.ambiguity import Ambiguity, AmbiguityError
from scenarios.network.batch import ScenarioBatch
from scenarios.network.cases import Case
from scenarios.network.errors import InputError
from scenarios.network.log import DemandLog
from scenarios.network.network import Clients, Network, Pairs, Sites, ZoneLimit
from scenarios.sources.fitting.fit import fit_simulator
from scenarios.sources.history import History
from scenarios.sources.simulator import SurgeSimulator
from scenarios.sources.source import BlackBox
from scenarios.sources.surges import Surges
from scenarios.tables.formats.file import TableFile
from scenarios.tables.inputs import load_inputs, load_network

__all__ = [
    "Ambiguity",
    "AmbiguityError",
    "BlackBox",
    "Case",
    "Clients",
    "DemandLog",
    "History",
    "InputError",
    "Network",
    "Pairs",
    "ScenarioBatch",
    "Sites",
    "SurgeSimulator",
    "Surges",
    "TableFile",
    "ZoneLimit",
    "fit_simulator",
    "load_example",
    "load_inputs",
    "load_network",
]
