"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each gradient matrix's covariances."""

import numpy as np

from .arrays import Floats

MOMENTUM_DECAY = 0.95
VARIANCE_DECAY = 0.99
BASIS_INTERVAL = 40
COVARIANCE_INTERVAL = 2


class Soap:
    """Optimises one matrix in place. The moments are kept in the rotated basis."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.steps = 0
        self.momentum: Floats = np.zeros(shape, np.float32)
        self.variance: Floats = np.zeros(shape, np.float32)
        self.covariances: list[Floats] = [np.zeros((size, size), np.float32) for size in shape]
        self.bases: list[Floats] = [np.eye(size, dtype=np.float32) for size in shape]

    def step(self, parameters: Floats, gradient: Floats, rate: float, decay: float) -> None:
        self.steps += 1
        left, right = self.bases
        rotated = left.T @ gradient @ right
        self.momentum += (1 - MOMENTUM_DECAY) * (rotated - self.momentum)
        self.variance += (1 - VARIANCE_DECAY) * (rotated * rotated - self.variance)
        correction = (1 - VARIANCE_DECAY**self.steps) ** 0.5 / (1 - MOMENTUM_DECAY**self.steps)
        update = self.momentum / (np.sqrt(self.variance) + 1e-8)
        parameters[:-1] *= 1 - rate * decay
        parameters -= rate * correction * (left @ update @ right.T)

        if self.steps % COVARIANCE_INTERVAL == 0:
            for covariance, side in zip(self.covariances, (gradient, gradient.T), strict=True):
                covariance *= VARIANCE_DECAY**COVARIANCE_INTERVAL
                covariance += side @ side.T
        if self.steps % BASIS_INTERVAL == 0 or self.steps in (4, 10, 20):
            self._refresh_bases()

    def _refresh_bases(self) -> None:
        fresh = [np.linalg.eigh(covariance)[1] for covariance in self.covariances]
        left, right = (new.T @ old for new, old in zip(fresh, self.bases, strict=True))
        self.momentum = left @ self.momentum @ right.T
        self.variance = left**2 @ self.variance @ right.T**2
        self.bases = fresh
