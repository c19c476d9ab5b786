"""Functions that a user might audit."""

import os
import time
from pathlib import Path

import numpy as np


def good(A, m, seed):
    print("chatter must not disturb a worker")
    return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A


good.contract = "sketch"


def doubled(A, m, seed):
    return 2 * good(A, m, seed)


def refuses(A, m, seed):
    raise NotImplementedError("no shape will do")


def on_width_1100(fault):
    """Only a hard case of sketch/laws is this wide."""
    return lambda A, m, seed: fault() if A.shape[1] == 1100 else good(A, m, seed)


raises = on_width_1100(lambda: {}["[red]<b>\x1b[2J"])
hangs = on_width_1100(lambda: Path("hanging").write_text(str(os.getpid())) and time.sleep(1e4))
aborts = on_width_1100(lambda: os._exit(70))
misshapen = on_width_1100(lambda: np.zeros(3))
