"""What the user gave to "auto", and what that leaves open: the mother codes, and the default to stand beside."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError
from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._code.taps import memory_of
from polardesign._design.auto.choice import Goal
from polardesign._design.auto.model import (
    FEWEST_FITTED_BITS,
    FITTED_BLERS,
    LARGEST_FITTED_LIST,
    LONGEST_FITTED,
)
from polardesign._design.auto.mothers import GIVEN, Mother, lengths_near, mother_codes
from polardesign._design.auto.precoder import MEMORY
from polardesign._design.orders.ranking import default_sequence, named_ranking
from polardesign._design.rate_matching import RateMatching
from polardesign._design.recipe import Recipe

LONGEST_WITH_EQUATIONS = 2048  # a longer shortened code with taps takes seconds to build


class Request(NamedTuple):
    """What the user gave. ``N`` and ``sending`` are chosen if they are None, and ``pac`` if ``chooses_taps``.

    ``equations`` has pairs of a frozen bit and its terms. ``allows_equations`` is as in ``Goal``.
    """

    E: int
    K: int
    crc: str | None
    list_size: int
    bler: float
    N: int | None = None
    sending: RateMatching | None = None
    pac: str | None = None
    chooses_taps: bool = True
    equations: tuple[tuple[int, tuple[int, ...]], ...] = ()
    allows_equations: bool = True

    @property
    def size(self) -> int:
        return self.K + crc_degree(self.crc)

    @property
    def lengths(self) -> list[int]:
        """The mother lengths that may be used, the default one first."""
        return [self.N] if self.N else [length for length in lengths_near(self.E) if length >= self.size]

    @property
    def is_extrapolated(self) -> bool:
        is_fitted = max(self.E, *self.lengths) <= LONGEST_FITTED and self.list_size <= LARGEST_FITTED_LIST
        return not (is_fitted and self.K >= FEWEST_FITTED_BITS and FITTED_BLERS[0] <= self.bler <= FITTED_BLERS[1])

    def goal(self) -> Goal:
        allows = not self.chooses_taps or (self.allows_equations and self.lengths[0] <= LONGEST_WITH_EQUATIONS)
        memory = MEMORY * (self.list_size > 1) if self.chooses_taps else memory_of(self.pac)  # SC gains nothing by taps
        return Goal(self.K, crc_degree(self.crc), memory, self.list_size, self.bler, allows)

    def goal_as_given(self) -> Goal:
        """The goal of a code that has only the taps that the user gave."""
        return self.goal()._replace(memory=memory_of(self.pac), allows_equations=True)


def default_code(request: Request) -> Code:
    """The rows and the pattern that ``design`` has without this method. Making them checks the sizes."""
    length = request.lengths[0]
    sending = request.sending or (None if length == request.E else RateMatching(request.E))
    ranking = named_ranking(default_sequence(length), length, request.K / length)
    return Recipe(sending=sending).build(ranking, request.K, None, request.crc)


def allowed_mothers(request: Request, offered: list[Mother] | None = None) -> list[Mother]:
    """The mother codes that keep what the user gave, and have room for the rows."""
    if request.sending:
        offered = [Mother(GIVEN, request.sending.pattern(request.lengths[0], request.size))]
    elif offered is None:
        offered = [mother for length in request.lengths for mother in mother_codes(length, request.E)]
    mothers = []
    for name, pattern in offered:
        has_equation = np.isin(np.arange(len(pattern.ruined)), [bit for bit, _ in request.equations])
        ruined, is_shortened = pattern.ruined | has_equation, np.isinf(pattern.strengths)
        if np.count_nonzero(~ruined) >= request.size and not (has_equation & is_shortened).any():
            mothers.append(Mother(name, replace(pattern, ruined=ruined)))
    if not mothers:
        raise InputError("the equations leave too few free rows, or fix a shortened one; drop some, or lower `K`")
    return mothers
