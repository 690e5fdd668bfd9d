"""Networks as JSON."""

from os import PathLike
from pathlib import Path

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.material import material_data, parse_material
from fedmn.formats.store.files import write_text
from fedmn.formats.store.json_file import json_text, parse_json
from fedmn.formats.text.decoding import read_text
from fedmn.network.model import Network

FORMAT_VERSION = 1


def shipped_networks() -> dict[str, Path]:
    return {path.stem: path for path in (Path(__file__).parents[1] / "networks").glob("*.json")}


def names_network(path: Path) -> bool:
    return path.suffix.lower() == ".json" or str(path) in shipped_networks()


def write_network(file: str | PathLike[str], network: Network) -> None:
    """Store a network with its material."""
    write_text(Path(file), network_text(network))


def network_text(network: Network) -> str:
    content = {
        "depth": network.depth,
        "interpolation": network.interpolation,
        "material": material_data(network.material),
        "sampled_decades": network.sampled_decades,
        "origin": network.origin,
        "weights": network.weights.tolist(),
        "angles": network.angles.tolist(),
    }
    return json_text("network", FORMAT_VERSION, content)


def read_network(file: str | PathLike[str]) -> Network:
    """The network in a JSON file, or a shipped one by its name."""
    if not Path(file).is_file():
        file = shipped_networks().get(str(file), file)
    return parse_network(read_text(Path(file)), file)


def parse_network(text: str, file: object) -> Network:
    data = parse_json(text, file, "network", FORMAT_VERSION)
    material = parse_material(data.get("material"), file, "material")
    try:
        weights, angles = (np.array(data[key], dtype=float) for key in ("weights", "angles"))
        return Network(weights, angles, material, float(data["sampled_decades"]), data["origin"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: does not hold a whole network: {error}") from None
