"""The basecalling network: three convolutions, residual LSTMs and a CRF head."""

from abc import ABC, abstractmethod

import numpy as np

from .arrays import Floats, Integers
from .native import Scratch, call

LANES = 16
STRIDE = 6
LSTMS = 4
WIDTH = 96
MOVES = 256
SCORE_SCALE = 8.0
BATCH_MULTIPLE = 8


class Layer(ABC):
    """A weight matrix, [inputs][outputs], and a bias, which is stored as the matrix's last row."""

    def __init__(self, inputs: int, outputs: int) -> None:
        self.scratch = Scratch()
        self.parameters: Floats = self.scratch.get("parameters", (inputs + 1, outputs))
        self.gradient: Floats = self.scratch.get("gradient", (inputs + 1, outputs))
        self.weight, self.bias = self.parameters[:-1], self.parameters[-1]

    def packed(self, *, transposed: bool) -> Integers:
        rows, columns = self.weight.shape
        packed = self.scratch.get("packed", (rows * columns,), np.uint32)
        layout = (columns, rows, 1, columns) if transposed else (rows, columns, columns, 1)
        call("pack_weight", self.weight, packed, *layout)
        return packed

    @abstractmethod
    def randomise(self, random: np.random.Generator) -> None: ...

    @abstractmethod
    def forward(self, x: Floats) -> Floats: ...

    @abstractmethod
    def backward(self, dy: Floats) -> Floats:
        """Adds to `gradient`, and returns the gradient of the last `forward` call's input."""


class Convolution(Layer):
    """Weight rows run over [width][inputs], padded with unused rows to a multiple of 16."""

    def __init__(self, inputs: int, outputs: int, width: int, stride: int, *, head: bool = False):
        self.inputs, self.outputs, self.width, self.stride = inputs, outputs, width, stride
        self.head = head
        depth = -(-inputs * width // LANES) * LANES
        self._shape = (inputs, outputs, width, stride, depth)
        super().__init__(depth, outputs)

    def randomise(self, random: np.random.Generator) -> None:
        used, gain = self.inputs * self.width, 0.2 if self.head else 1.5
        self.weight[:used] = random.normal(0, gain / used**0.5, (used, self.outputs))

    def forward(self, x: Floats) -> Floats:
        length, batch, _ = x.shape
        shape = ((length - 1) // self.stride + 1, batch, self.outputs)
        y = self.scratch.get("y", shape)
        self._x, self._slopes = x, self.scratch.get("slopes", shape, np.uint16)
        arrays = (x, self.packed(transposed=False), self.bias, y, self._slopes)
        call("convolution_forward", *arrays, length, batch, *self._shape, self.head)
        return y

    def backward(self, dy: Floats) -> Floats:
        dx = self.scratch.get("dx", self._x.shape)
        arrays = (self._x, self.packed(transposed=True), self._slopes, dy, dx)
        gradients = (self.gradient, self.gradient[-1])
        call("convolution_backward", *arrays, *gradients, *dx.shape[:2], *self._shape)
        return dx


class Lstm(Layer):
    """Weight rows are the input, then the previous output; columns are the gates i, f, g, o."""

    def __init__(self, size: int, *, reverse: bool) -> None:
        self.size, self.reverse = size, reverse
        super().__init__(2 * size, 4 * size)

    def randomise(self, random: np.random.Generator) -> None:
        self.weight[:] = random.normal(0, len(self.weight) ** -0.5, self.weight.shape)

    def forward(self, x: Floats) -> Floats:
        steps, batch, size = x.shape
        self._saved = (
            self.scratch.get("joined", (steps + 1, batch, 2 * size), np.uint16),
            self.scratch.get("cells", (steps, batch, 6 * size), np.uint16),
        )
        weight = self.packed(transposed=False)
        call("lstm_forward", x, weight, self.bias, *self._saved, *x.shape, self.reverse)
        return x

    def backward(self, dy: Floats) -> Floats:
        arrays = (dy, self.packed(transposed=True), *self._saved, self.gradient, self.gradient[-1])
        call("lstm_backward", *arrays, *dy.shape, self.reverse)
        return dy


class Network:
    def __init__(self) -> None:
        self.layers: list[Layer] = [
            Convolution(1, 16, 7, 1),
            Convolution(16, 32, 5, 2),
            Convolution(32, WIDTH, 9, STRIDE // 2),
            *(Lstm(WIDTH, reverse=index % 2 == 0) for index in range(LSTMS)),
            Convolution(WIDTH, MOVES, 1, 1, head=True),
        ]

    def randomise(self, random: np.random.Generator) -> None:
        for layer in self.layers:
            layer.randomise(random)

    def forward(self, signal: Floats) -> Floats:
        """[batch][sample] to [step][batch][move]. The next call overwrites the result."""
        if len(signal) % BATCH_MULTIPLE or len(signal) > 128:
            raise ValueError("a batch is a multiple of 8, up to 128")
        x: Floats = np.ascontiguousarray(signal.T, np.float32)[:, :, None]
        for layer in self.layers:
            x = layer.forward(x)
        return x

    def backward(self, gradient: Floats) -> None:
        for layer in reversed(self.layers):
            layer.gradient[:] = 0
            gradient = layer.backward(gradient)
