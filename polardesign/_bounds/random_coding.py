"""The random-coding union bound (Polyanskiy, Poor and Verdú, 2010, Theorem 16): some code does at least this well.

It is E[min(1, (2^K − 1)·P)], with P the chance that one random word beats the sent one. Markov's inequality gives
P ≤ e^(−i_s), which is all that the shortest blocks use. Longer ones take P by the saddlepoint method (Font-Segura,
Vazquez-Vilar, Martinez, Guillén i Fàbregas and Lancho, CISS 2018).
"""

import math

import numpy as np

from polardesign._bounds.sums import block_law, is_negligible, letter_at

_SHORTEST_SADDLEPOINT = 32


def random_coding_union(length: int, size: int, ebn0_db: float) -> float:
    letter = letter_at(length, size, ebn0_db, tied=True)
    if is_negligible(letter, length, size):
        return 0.0
    log_rivals, rho = size * math.log(2) + math.log1p(-(0.5**size)), max(letter.rho, 1e-9)
    log_same = log_rivals - length * math.log(2)  # a random word may be the sent one, which the saddlepoint misses
    if length >= _SHORTEST_SADDLEPOINT:
        decay = np.exp(-np.abs(letter.scaled_llr))
        variance = length * float(letter.tilted @ (letter.scaled_llr**2 * decay / (1 + decay) ** 2))
        log_rivals -= max(0.0, math.log(2 * math.pi * max(variance, 1e-9)) / 2 + math.log1p(rho) / (2 * rho))
    values, logs = block_law(letter, length)
    return min(1.0, float(np.exp(np.logaddexp.reduce(logs + np.minimum(np.maximum(log_rivals - values, log_same), 0)))))
