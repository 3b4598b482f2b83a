"""Fits the scale and bias that turn raw quality scores into true error rates."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from .alignment import pair_within
from .arrays import Floats
from .basecall import basecall
from .evaluate import KnownRead
from .model_file import Model

MAX_READS = 40


def fit_quality(qualities: Floats, errors: Floats) -> tuple[float, float]:
    """The most likely line, taking each base's count of errors as Poisson."""

    def cost(line: Floats) -> float:
        log_rates = -np.log(10) / 10 * np.clip(qualities * line[0] + line[1], 1, 50)
        return float(np.mean(np.exp(log_rates) - errors * log_rates))

    scale, bias = minimize(cost, [0.9, -1.0], method="Nelder-Mead").x
    return round(float(scale), 3), round(float(bias), 3)


def calibrate(model: Model, reads: Sequence[KnownRead]) -> tuple[float, float]:
    qualities, errors = [], []
    for known in reads[:MAX_READS]:
        call = basecall(model, known.read.picoamps, known.read.sample_rate, qualities=True)
        pairing = pair_within(call.bases, known.bases)
        wrong = np.ones(len(call.bases))
        wrong[pairing.in_call] = pairing.differs()
        wrong[pairing.in_call[1:]] += np.diff(pairing.in_target) - 1
        aligned = slice(pairing.in_call[0], pairing.in_call[-1] + 1)
        qualities.append(call.qualities[aligned])
        errors.append(wrong[aligned])
    return fit_quality(np.concatenate(qualities), np.concatenate(errors))
