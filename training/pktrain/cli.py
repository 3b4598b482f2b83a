"""What the two command lines share."""

import math
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable

import torch

from .errors import InputError

INTERRUPTED = 130


def count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def learning_rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate <= 0.01:
        raise ArgumentTypeError(f"'{text}' is not a number above 0 and at most 0.01")
    return rate


def run(command: Callable[[], None], threads: int) -> int:
    """Gives the exit code, and shows the user's errors without a traceback."""
    torch.set_num_threads(threads)
    # The CRF's sums for unlikely states get so small that the CPU would slow down on them.
    torch.set_flush_denormal(True)
    torch.manual_seed(1)
    try:
        command()
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(f"{error.filename}: {error.strerror}." if error.filename else error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to resume.", file=sys.stderr)
        return INTERRUPTED
    return 0
