"""The errors in which a listed light word beats the sent one, which a population may never come upon.

They are sampled directly and without bias (Owen, Maximov and Chertkov, arXiv:1710.06965): pick a word by its chance,
draw a frame in which it wins, and divide by the number of listed words that win there.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from polardesign._base.types import Array, Floats, Ints
from polardesign._simulation.rare.frames import FrameSpace

_MOST_PAIRED = 512


class ListedWords:
    def __init__(self, space: FrameSpace, mother_words: Array) -> None:
        self._space = space
        self._normals = mother_words[:, space.used] * space.gains
        self.weights = np.rint(np.square(self._normals).sum(axis=1))

    def winners(self, x: Array) -> Ints:
        """How many of the words beat the sent one in each frame."""
        steps = range(0, len(self._normals), 1024)
        return np.asarray(
            sum(np.count_nonzero(x @ self._normals[first : first + 1024].T < 0, axis=1) for first in steps)
        )

    def sample(self, ebn0_db: float, count: int, random: np.random.Generator) -> tuple[Array, Floats]:
        """Frames in which some word wins, with weights whose sum estimates the chance of that."""
        sigma = self._space.sigma(ebn0_db)
        logs = log_ndtr(-np.sqrt(self.weights) / sigma)
        chances = np.exp(logs - logs.max())
        chosen = random.choice(len(logs), count, p=chances / chances.sum())
        directions = self._normals[chosen] / np.sqrt(self.weights[chosen, None])
        noise = random.standard_normal(directions.shape)
        depths = ndtri_exp(logs[chosen] - random.exponential(size=count))
        noise += directions * (depths - np.einsum("ij,ij->i", noise, directions))[:, None]
        x = (noise + self._space.gains / sigma).astype(np.float32)
        return x, np.exp(logs.max()) * chances.sum() / count / np.maximum(self.winners(x), 1)

    def proven_floor(self, ebn0_db: float) -> float:
        """A lower bound on any decoder's error rate: de Caen's, with each pair's chance bounded by a half-space's."""
        lightest = np.argsort(self.weights, kind="stable")[:_MOST_PAIRED]
        roots, normals = np.sqrt(self.weights[lightest]), self._normals[lightest].astype(float)
        depths = roots / self._space.sigma(ebn0_db)
        alone = ndtr(-depths)
        together = ndtr(-np.add.outer(depths, depths) / np.sqrt(2 + 2 * normals @ normals.T / np.outer(roots, roots)))
        shared = np.minimum(together, np.minimum.outer(alone, alone)).sum(axis=1)
        return float(max(alone.max(), (alone * (alone / np.maximum(shared, 1e-300))).sum()))
