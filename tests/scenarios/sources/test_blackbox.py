import numpy as np
import pytest

from benchmarks import instances
from scenarios import InputError, ScenarioBatch
from scenarios.sources import import_simulator
from scenarios.sources.blackbox import CheckedBlackBox

NETWORK = instances.network(2, 3, 0)
MODULE = """
import numpy as np

def function(count, seed):
    return np.full((count, 3), seed)

class Maker:
    def __init__(self, network):
        self.width = len(network.clients)

    def sample(self, count, seed):
        return np.full((count, self.width), seed)

class Plain:
    sample = staticmethod(function)

instance = Plain()
"""


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda n, seed: 1 / 0, "raised ZeroDivisionError"),
        (lambda n, seed: np.ones((n, 2)), r"shape \(4, 2\), but the network has 3 clients"),
        (lambda n, seed: np.ones(n), r"shape \(4,\)"),
        (lambda n, seed: np.ones((n + 1, 3)), "returned 5"),
        (lambda n, seed: -np.ones((n, 3)), "demand is negative"),
        (lambda n, seed: np.full((n, 3), np.nan), "not a number"),
        (lambda n, seed: None, "unusable output"),
        (lambda n, seed: ScenarioBatch(np.ones((n, 3)), late_price=np.ones((n, 3))), "2 sites"),
        (lambda n, seed: ScenarioBatch(np.ones((n, 3)), [0.7, 0.1, 0.1, 0.1]), "unequal"),
    ],
)
def test_a_faulty_black_box_gets_a_clear_error(draw, cause):
    with pytest.raises(InputError, match=f"mine:Box.*{cause}"):
        CheckedBlackBox(draw, NETWORK, "mine:Box").sample(4, 0)


@pytest.mark.parametrize("name", ["function", "Maker", "Plain", "instance"])
def test_each_form_of_simulator_loads(name, tmp_path, monkeypatch):
    (tmp_path / "own_boxes.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    assert (
        import_simulator(f"own_boxes:{name}", NETWORK).sample(2, 7).demand.tolist() == [[7] * 3] * 2
    )


@pytest.mark.parametrize("reference", ["no_such_module:Box", "math:no_such_name", "math"])
def test_a_simulator_that_cannot_be_found_is_named(reference):
    with pytest.raises(InputError, match=reference):
        import_simulator(reference, NETWORK)
