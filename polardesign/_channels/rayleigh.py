"""Rayleigh fading: independent for each symbol, of unit power, and known at the receiver, which undoes its phase."""

import numpy as np

from polardesign._base.types import Floats, Ints
from polardesign._channels.awgn import Awgn
from polardesign._channels.base import ChannelKind
from polardesign._channels.noise import substream, uniform_noise


class Rayleigh(Awgn):
    def gains(self, key: int, frames: Ints, symbols: int) -> Floats:
        return np.asarray(np.sqrt(-np.log(uniform_noise(substream(key, "fading"), frames, symbols)))[..., None])


RAYLEIGH = ChannelKind("rayleigh", "Rayleigh", lambda point: Rayleigh(point.sigma, point.modulation))
