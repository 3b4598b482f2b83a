"""Reads and writes .pkm files. training/README.md gives the layout."""

import json
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from .arrays import Floats
from .crf import BLANK_SCORE, STATE_LENGTH, STATES
from .errors import InputError
from .network import MOVES, SCORE_SCALE, WIDTH, Network, runs_backward

MAGIC = b"PKMODEL\n"
FORMAT_VERSION = 1
PREAMBLE = struct.Struct("<8sIII")
# The file indexes a move by (state reached, base dropped); training has the dropped base first.
FILE_MOVE_ORDER = np.arange(MOVES).reshape(4, STATES).T.ravel()
BUILT_IN = {
    name: Path(__file__).parents[2] / "models" / f"{name}.pkm" for name in ("r10.4.1", "r9.4.1")
}

Json = dict[str, Any]


@dataclass
class Model:
    network: Network
    name: str
    chemistry: str
    sample_rate: int
    # The mean and standard deviation in pA, or None for each read's own median and MAD.
    fixed_scaling: tuple[float, float] | None
    # The scale and bias that turn raw quality scores into true error rates.
    quality: tuple[float, float] = (1.0, 0.0)


def _layers(network: Network) -> Iterator[tuple[Json, dict[str, str]]]:
    """Each layer's settings in the file, and the network's name for each of its tensors."""
    for index, layer in enumerate(network.convolutions):
        outputs, inputs, width = layer.get_parameter("weight").shape
        assert isinstance(layer, torch.nn.Conv1d)
        shape = {"inputs": inputs, "outputs": outputs, "width": width, "stride": layer.stride[0]}
        yield (
            {"type": "convolution", **shape, "activation": "swish"},
            {key: f"convolutions.{index}.{key}" for key in ("weight", "bias")},
        )
    for index in range(len(network.lstms)):
        shape = {"inputs": WIDTH, "outputs": WIDTH}
        names = {"inputWeight": "weight_ih", "hiddenWeight": "weight_hh", "bias": "bias_ih"}
        yield (
            {"type": "lstm", **shape, "reverse": runs_backward(index), "residual": True},
            {key: f"lstms.{index}.{name}_l0" for key, name in names.items()},
        )
    shape = {"inputs": WIDTH, "outputs": MOVES}
    yield (
        {"type": "linear", **shape, "activation": "tanh", "scale": SCORE_SCALE},
        {key: f"head.{key}" for key in ("weight", "bias")},
    )


def _append(data: bytearray, values: NDArray[Any]) -> int:
    offset = len(data)
    data += values.tobytes() + bytes(-values.nbytes % 4)
    return offset


def _pack(data: bytearray, values: Floats) -> Json:
    """Weights take 8 bits, except those of the first convolution, which meet the signal itself."""
    shape = list(values.shape)
    if values.ndim == 1 or shape[1] == 1:
        return {"dtype": "f32", "shape": shape, "offset": _append(data, values.astype("<f4"))}
    rows = values.reshape(len(values), -1)
    scales = (np.maximum(np.abs(rows).max(1), 1e-12) / 127).astype("<f4")
    offset = _append(data, np.round(rows / scales[:, None]).astype(np.int8))
    return {"dtype": "i8", "shape": shape, "offset": offset, "scalesOffset": _append(data, scales)}


def _unpack(data: bytes, entry: Json) -> Floats:
    shape, count = entry["shape"], math.prod(entry["shape"])
    if entry["dtype"] == "f32":
        return np.frombuffer(data, "<f4", count, entry["offset"]).reshape(shape)
    rows = np.frombuffer(data, np.int8, count, entry["offset"]).reshape(shape[0], -1)
    scales = np.frombuffer(data, "<f4", shape[0], entry["scalesOffset"])
    values: Floats = (rows * scales[:, None]).reshape(shape)
    return values


def encode_model(model: Model) -> bytes:
    data, layers, fixed = bytearray(), [], model.fixed_scaling
    for settings, tensors in _layers(model.network):
        order = FILE_MOVE_ORDER if settings["type"] == "linear" else slice(None)
        for key, name in tensors.items():
            settings[key] = _pack(data, model.network.get_parameter(name).numpy(force=True)[order])
        layers.append(settings)
    header = {
        "name": model.name,
        "chemistry": model.chemistry,
        "sampleRate": model.sample_rate,
        "normalisation": (
            {"strategy": "pa", "mean": fixed[0], "stdev": fixed[1]}
            if fixed
            else {"strategy": "med_mad"}
        ),
        "quality": {"scale": model.quality[0], "bias": model.quality[1]},
        "stateLength": STATE_LENGTH,
        "blankScore": BLANK_SCORE,
        "decoder": "beam",
        "layers": layers,
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    body = text + data
    return PREAMBLE.pack(MAGIC, FORMAT_VERSION, len(text), zlib.crc32(body)) + body


def decode_model(content: bytes, source: object = "The model") -> Model:
    if not content.startswith(MAGIC) or len(content) < PREAMBLE.size:
        raise InputError(f"{source} is not a .pkm model.")
    _, version, length, checksum = PREAMBLE.unpack_from(content)
    body = content[PREAMBLE.size :]
    if version > FORMAT_VERSION:
        raise InputError(f"{source} has format {version}, which needs a newer porekeeper.")
    if checksum != zlib.crc32(body):
        raise InputError(f"{source} is truncated or damaged. Get a fresh copy of it.")
    header, data, network = json.loads(body[:length]), body[length:], Network()
    expected = list(_layers(network))
    if len(expected) != len(header["layers"]) or any(
        not settings.items() <= entry.items()
        for (settings, _), entry in zip(expected, header["layers"], strict=True)
    ):
        raise InputError(f"{source} has other layers than the built-in models, so cannot be used.")
    for (settings, tensors), entry in zip(expected, header["layers"], strict=True):
        order = np.argsort(FILE_MOVE_ORDER) if settings["type"] == "linear" else slice(None)
        for key, name in tensors.items():
            network.get_parameter(name).data = torch.tensor(_unpack(data, entry[key])[order])
    scaling, quality = header["normalisation"], header["quality"]
    return Model(
        network,
        header["name"],
        header["chemistry"],
        header["sampleRate"],
        (scaling["mean"], scaling["stdev"]) if scaling["strategy"] == "pa" else None,
        (quality["scale"], quality["bias"]),
    )


def read_model(name: str) -> Model:
    """`name` is that of a built-in model, or the path of a .pkm file."""
    path = BUILT_IN.get(name, Path(name))
    if not path.is_file():
        raise InputError(f"There is no model at {path}. Give {', '.join(BUILT_IN)} or a .pkm file.")
    return decode_model(path.read_bytes(), path)
