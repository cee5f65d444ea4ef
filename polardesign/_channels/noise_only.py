"""The channel of ``channel="noise"``: nothing is sent, and the receiver takes the noise for a frame.

It serves to measure false alarms, in ``_simulation/false_alarms.py``.
"""

from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.base import Channel, ChannelKind
from polardesign._channels.modulation import Modulation
from polardesign._channels.noise import gaussian_noise


@dataclass(frozen=True)
class NoiseOnly(Channel):
    """Only the words' shape is used. ``sigma`` is the noise's deviation on each axis, which the receiver knows."""

    sigma: float
    modulation: Modulation

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        length = words.shape[1]
        symbols, axes = -(-length // self.modulation.bits), self.modulation.axes
        noise = gaussian_noise(key, frames, symbols * axes).reshape(len(frames), symbols, axes)
        return np.ascontiguousarray(self.modulation.llrs(self.sigma * noise, 1.0, self.sigma)[:, :length])


NOISE = ChannelKind("noise", "noise alone", lambda point: NoiseOnly(point.sigma, point.modulation))
