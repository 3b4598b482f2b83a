"""Reads a .pkm file and runs it in plain double precision, as a check on the fast kernels."""

import json
import math
import zlib

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from . import crf
from .arrays import Floats, decode
from .export import FILE_MOVE_ORDER, FORMAT_VERSION, MAGIC, PREAMBLE, Json
from .network import Network

_TRAINING_MOVE_ORDER = np.argsort(FILE_MOVE_ORDER)


class ModelFile:
    def __init__(self, content: bytes) -> None:
        magic, version, length, checksum = PREAMBLE.unpack_from(content)
        body = content[PREAMBLE.size :]
        if (magic, version, checksum) != (MAGIC, FORMAT_VERSION, zlib.crc32(body)):
            raise ValueError(f"not an intact model file of version {FORMAT_VERSION}")
        self.layers: list[Json] = json.loads(body[:length])["layers"]
        self._data = body[length:]

    def tensor(self, entry: Json) -> Floats:
        shape, count = entry["shape"], math.prod(entry["shape"])
        if entry["dtype"] == "f32":
            return np.frombuffer(self._data, "<f4", count, entry["offset"]).reshape(shape)
        rows = np.frombuffer(self._data, np.int8, count, entry["offset"]).reshape(shape[0], -1)
        scales = np.frombuffer(self._data, "<f4", shape[0], entry["scalesOffset"])
        values: Floats = (rows * scales[:, None]).reshape(shape)
        return values

    def network(self) -> Network:
        """The dequantised weights, to evaluate or to train further."""
        network = Network()
        for layer, entry in zip(network.layers, self.layers, strict=True):
            names = ["inputWeight", "hiddenWeight"] if entry["type"] == "lstm" else ["weight"]
            weight = np.concatenate([self.tensor(entry[name]).T for name in names])
            weight = weight.reshape(-1, len(layer.bias))
            order = _TRAINING_MOVE_ORDER if entry["type"] == "linear" else slice(None)
            layer.weight[: len(weight)] = weight[:, order]
            layer.bias[:] = self.tensor(entry["bias"])[order]
        return network

    def scores(self, signal: Floats) -> Floats:
        """[step][move], in the file's order of moves."""
        x: Floats = signal.astype(np.float64)[:, None]
        for layer in self.layers:
            x = getattr(self, f"_{layer['type']}")(layer, x)
        return x

    def golden(self, signal: Floats) -> Json:
        """A fixture to test the engine against."""
        signal = signal.astype(np.float64).round(3)
        scores = self.scores(signal)
        reordered = np.ascontiguousarray(scores[:, _TRAINING_MOVE_ORDER], np.float32)
        states, emitting = crf.viterbi(reordered)
        return {
            "signal": signal.tolist(),
            "scores": scores[[0, 1, 2, -3, -2, -1]].round(3).tolist(),
            "steps": len(scores),
            "sequence": decode(states[emitting] % 4),
        }

    def _convolution(self, layer: Json, x: Floats) -> Floats:
        padded = np.pad(x, ((layer["width"] // 2,) * 2, (0, 0)))
        windows = sliding_window_view(padded, layer["width"], axis=0)[:: layer["stride"]]
        z = np.einsum("tik,oik->to", windows, self.tensor(layer["weight"]))
        z += self.tensor(layer["bias"])
        y: Floats = z * expit(z)
        return y

    def _lstm(self, layer: Json, x: Floats) -> Floats:
        inputs = x @ self.tensor(layer["inputWeight"]).T + self.tensor(layer["bias"])
        recurrent, y = self.tensor(layer["hiddenWeight"]), x.copy()
        hidden = cell = np.zeros(layer["outputs"])
        for step in range(len(x))[:: -1 if layer["reverse"] else 1]:
            i, f, g, o = np.split(inputs[step] + recurrent @ hidden, 4)
            cell = expit(f) * cell + expit(i) * np.tanh(g)
            hidden = expit(o) * np.tanh(cell)
            y[step] += hidden
        return y

    def _linear(self, layer: Json, x: Floats) -> Floats:
        z = x @ self.tensor(layer["weight"]).T + self.tensor(layer["bias"])
        y: Floats = layer["scale"] * np.tanh(z)
        return y
