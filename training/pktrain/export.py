"""Writes a network as a .pkm model file, with 8-bit weights."""

import json
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .chemistry import Chemistry
from .crf import BLANK_SCORE, STATE_LENGTH, STATES
from .network import MOVES, SCORE_SCALE, Convolution, Layer, Lstm, Network

MAGIC = b"PKMODEL\n"
FORMAT_VERSION = 1
PREAMBLE = struct.Struct("<8sIII")
# The file indexes a move by (state reached, base dropped); training has the dropped base first.
FILE_MOVE_ORDER = np.arange(MOVES).reshape(4, STATES).T.ravel()

Json = dict[str, Any]


class _Tensors:
    def __init__(self) -> None:
        self.data = bytearray()

    def _append(self, values: NDArray[Any]) -> int:
        offset = len(self.data)
        self.data += values.tobytes() + bytes(-values.nbytes % 4)
        return offset

    def exact(self, values: Floats) -> Json:
        offset = self._append(values.astype("<f4"))
        return {"dtype": "f32", "shape": list(values.shape), "offset": offset}

    def quantised(self, values: Floats) -> Json:
        rows = values.reshape(len(values), -1)
        scales = (np.maximum(np.abs(rows).max(1), 1e-12) / 127).astype("<f4")
        return {
            "dtype": "i8",
            "shape": list(values.shape),
            "offset": self._append(np.round(rows / scales[:, None]).astype(np.int8)),
            "scalesOffset": self._append(scales),
        }


def _describe(layer: Layer, tensors: _Tensors) -> Json:
    if isinstance(layer, Lstm):
        return {
            "type": "lstm",
            "inputs": layer.size,
            "outputs": layer.size,
            "reverse": layer.reverse,
            "residual": True,
            "inputWeight": tensors.quantised(layer.weight[: layer.size].T),
            "hiddenWeight": tensors.quantised(layer.weight[layer.size :].T),
            "bias": tensors.exact(layer.bias),
        }
    assert isinstance(layer, Convolution)
    sizes = {"inputs": layer.inputs, "outputs": layer.outputs}
    if layer.head:
        return {
            "type": "linear",
            **sizes,
            "activation": "tanh",
            "scale": SCORE_SCALE,
            "weight": tensors.quantised(layer.weight.T[FILE_MOVE_ORDER]),
            "bias": tensors.exact(layer.bias[FILE_MOVE_ORDER]),
        }
    weight = layer.weight[: layer.width * layer.inputs].reshape(layer.width, layer.inputs, -1).T
    return {
        "type": "convolution",
        **sizes,
        "width": layer.width,
        "stride": layer.stride,
        "activation": "swish",
        "weight": tensors.exact(weight) if layer.inputs == 1 else tensors.quantised(weight),
        "bias": tensors.exact(layer.bias),
    }


def model_file(network: Network, chemistry: Chemistry, quality: tuple[float, float]) -> bytes:
    tensors, fixed = _Tensors(), chemistry.fixed_scaling
    header = {
        "name": chemistry.name,
        "chemistry": chemistry.name,
        "sampleRate": chemistry.sample_rate,
        "normalisation": (
            {"strategy": "pa", "mean": fixed[0], "stdev": fixed[1]}
            if fixed
            else {"strategy": "med_mad"}
        ),
        "quality": {"scale": quality[0], "bias": quality[1]},
        "stateLength": STATE_LENGTH,
        "blankScore": BLANK_SCORE,
        "decoder": "beam",
        "layers": [_describe(layer, tensors) for layer in network.layers],
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    body = text + tensors.data
    return PREAMBLE.pack(MAGIC, FORMAT_VERSION, len(text), zlib.crc32(body)) + body
