"""Fits the scale and bias that turn raw quality scores into true error rates."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from .arrays import Floats, decode
from .basecall import Basecaller
from .evaluate import reference_aligner
from .genomic import paired_positions, target_bases
from .reads import Read

MAX_SAMPLES = 40_000


def fit_quality(qualities: Floats, errors: Floats) -> tuple[float, float]:
    """The most likely line, taking each base's count of errors as Poisson."""

    def cost(line: Floats) -> float:
        log_rates = -np.log(10) / 10 * np.clip(qualities * line[0] + line[1], 1, 50)
        return float(np.mean(np.exp(log_rates) - errors * log_rates))

    scale, bias = minimize(cost, [0.9, -1.0], method="Nelder-Mead").x
    return round(float(scale), 3), round(float(bias), 3)


def calibrate(caller: Basecaller, reads: Sequence[Read]) -> tuple[float, float]:
    qualities, errors = [], []
    for read in reads:
        call = caller.call(read.picoamps[:MAX_SAMPLES], read.sample_rate)
        aligner = reference_aligner(read.reference)
        hit = next(aligner.map(decode(call.bases)), None)
        if hit and read.independent_reference:
            in_call, in_target = paired_positions(hit)
            target = target_bases(aligner.seq(hit.ctg, hit.r_st, hit.r_en), hit)
            wrong = np.ones(len(call.bases))
            wrong[in_call] = call.bases[in_call] != target[in_target]
            wrong[in_call[1:]] += np.diff(in_target) - 1
            qualities.append(call.qualities[hit.q_st : hit.q_en])
            errors.append(wrong[hit.q_st : hit.q_en])
    return fit_quality(np.concatenate(qualities), np.concatenate(errors))
