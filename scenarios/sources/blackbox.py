"""Loading a user's own simulator, and checking what it returns."""

import importlib
import importlib.util
import inspect
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from scenarios.network.batch import ScenarioBatch
from scenarios.network.errors import InputError
from scenarios.network.messages import message_of
from scenarios.network.network import Network
from scenarios.sources.source import Source, is_built_in

# Users' simulators often seed a global generator, which threads would share.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class CheckedBlackBox:
    """Wraps a user's ``draw(count, seed)``. Any error or unusable output raises InputError."""

    draw: Callable[[int, int], Any]
    network: Network
    name: str

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        call = f"The simulator {self.name}, asked for {count} scenarios with seed {seed},"
        try:
            with _ONE_AT_A_TIME:
                drawn = self.draw(count, seed)
            batch = drawn if isinstance(drawn, ScenarioBatch) else ScenarioBatch(drawn)
            batch.check_fits(self.network)
        except InputError as error:
            raise InputError(f"{call} gave unusable output: " + message_of(error)) from error
        except (Exception, SystemExit) as error:
            raise InputError(f"{call} raised {type(error).__name__}: {error}") from error
        if len(batch) != count:
            raise InputError(f"{call} returned {len(batch)}. Return one row a scenario.")
        if batch.probability.max() > batch.probability.min() * (1 + 1e-9):
            raise InputError(
                f"{call} gave unequal probabilities. Draw likely scenarios more often instead, "
                "or pass the batch as explicit scenarios."
            )
        return batch


def checked(box: Source, network: Network) -> Source:
    """Wrap a user's source in a ``CheckedBlackBox``. This package's own are returned as given."""
    if isinstance(box, ScenarioBatch | CheckedBlackBox) or is_built_in(box):
        return box
    if not callable(getattr(box, "sample", None)):
        raise InputError(
            f"A {type(box).__name__} is no source of scenarios. Give a ScenarioBatch, or an "
            "object with sample(count, seed)."
        )
    return CheckedBlackBox(box.sample, network, type(box).__name__)


def import_simulator(reference: str, network: Network) -> CheckedBlackBox:
    """Load the simulator that ``MODULE:NAME`` refers to. ``MODULE`` may be a file's path.

    ``NAME`` may be an object with ``sample(count, seed)``, a function of ``(count, seed)``, or a
    class or function that makes such an object. The last is called with the network, unless it
    takes no argument.
    """
    module, _, name = reference.rpartition(":")
    if not module or not name:
        raise InputError(f'"{reference}" names no simulator. Write it as MODULE:NAME.')
    try:
        found = getattr(_imported(module), name)
        if inspect.isclass(found) or not hasattr(found, "sample"):
            parameters = inspect.signature(found).parameters
            required = [p for p in parameters.values() if p.default is p.empty]
            if not inspect.isclass(found) and (len(required) == 2 or "count" in parameters):
                return CheckedBlackBox(found, network, reference)
            found = found(network) if parameters else found()
        return CheckedBlackBox(found.sample, network, reference)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The simulator {reference} could not be loaded ({type(error).__name__}: {error}). "
            "Name a class that takes the network and has sample(count, seed), in a module in "
            "the current folder or on the Python path."
        ) from error


def _imported(module: str) -> ModuleType:
    """Import a module, preferring a file in the current folder to a package of the same name.

    A user's ``scenarios.py`` is such a file. It is loaded under another name, so that it can still
    import the package.
    """
    path = Path(module if module.endswith(".py") else f"{module.replace('.', '/')}.py").resolve()
    if not module.endswith(".py") and not (path.is_file() and _is_shadowed(module, path)):
        return importlib.import_module(module)
    spec = importlib.util.spec_from_file_location(f"hedgeplan_simulator_{path.stem}", path)
    assert spec
    assert spec.loader
    loaded = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(loaded)
    finally:
        # A cluster's workers could not import this module. Without the entry, its code is pickled
        # by value and sent to them.
        del sys.modules[spec.name]
    return loaded


def _is_shadowed(module: str, path: Path) -> bool:
    try:
        spec = importlib.util.find_spec(module)
    except ImportError, ValueError:
        return True
    return spec is None or Path(spec.origin or "").resolve() != path
