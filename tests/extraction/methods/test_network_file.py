import json

import numpy as np
import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.methods.network_file import load_network, save_network
from diodebench.extraction.models.network import Domain, Network

NETWORK = Network(Domain((0, 0.8), (250, 400)), "ln(I/V)", np.random.default_rng(0).normal(size=13))


@pytest.fixture
def path(tmp_path):
    save_network(NETWORK, tmp_path / "net.json")
    return tmp_path / "net.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_network_comes_back_exactly(path, encoding):
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    loaded = load_network(path)
    assert (loaded.domain, loaded.target) == (NETWORK.domain, NETWORK.target)
    assert np.array_equal(loaded.weights, NETWORK.weights)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2, "neurons": "another shape"}, "format 2.*Upgrade"),
        ({"version": "one"}, "damaged.*version"),
        ({"format": "fits"}, "not a saved network"),
        ({"output_bias": float("nan")}, "damaged.*output_bias"),
        ({"output_bias": "1,5"}, "damaged.*output_bias"),
        ({"output_weights": [1.0]}, "one output weight for each neuron"),
        ({"neurons": [[1, 2], [1, 2, 3], [1, 2, 3]]}, "each neuron must have 3"),
        ({"voltage_V": [1, 1]}, "low to high"),
        ({"temperature_K": [0, 300]}, "damaged.*temperature_K"),
    ],
)
def test_a_changed_file_is_refused(path, change, message):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_network(path)


def test_a_cut_file_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        load_network(path)


@pytest.mark.parametrize(
    "content", [b"", b"V,I\n0.6,0.001\n", b"[1]", b"[" * 100_000, b"\x89PNG\x00\xff"], ids=len
)
def test_another_kind_of_file_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match="not a saved network"):
        load_network(path)
