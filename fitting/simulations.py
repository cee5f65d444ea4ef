"""The simulations that the model of ``--method auto`` is fitted to: a line of JSON for each code, compressed."""

import json
import lzma
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polardesign._code.crc import crc_degree
from polardesign._code.taps import memory_of
from polardesign._design.auto.features import Setting
from polardesign._design.auto.mothers import mother_code

SIMULATIONS = Path(__file__).with_name("simulations.jsonl.xz")


class Simulation(NamedTuple):
    """One code under min-sum list decoding. Codes with the same ``seed`` were simulated as rivals, at the same Eb/N0.

    ``rows`` is the mask of the free rows, in hexadecimal. Each point is the Eb/N0, the rates of lost paths and of ML
    errors, and the number of errors that a plain count would need to be as precise.
    """

    seed: int
    E: int
    K: int
    crc: str | None
    list_size: int
    N: int
    pattern: str
    taps: str | None
    rows: str
    points: list[list[float]]

    @property
    def crc_bits(self):
        return crc_degree(self.crc)

    def mask(self):
        return np.unpackbits(np.frombuffer(bytes.fromhex(self.rows), np.uint8), count=self.N).astype(bool)

    def setting(self):
        strengths = mother_code(self.N, self.E, self.pattern).pattern.strengths
        return Setting(strengths, self.K, self.crc_bits, memory_of(self.taps), self.list_size)


def read_simulations():
    with lzma.open(SIMULATIONS, "rt") as lines:
        return [Simulation(*json.loads(line)) for line in lines]


def add_simulations(simulations):
    with lzma.open(SIMULATIONS, "at") as lines:
        lines.writelines(json.dumps(each, separators=(",", ":")) + "\n" for each in simulations)
