"""From what the user gave to the code that the model likes best, with the prediction in its design record."""

import math
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, warn
from polardesign._base.portable import exp
from polardesign._base.types import Json, Mask
from polardesign._code.blocks import TwoBlocks
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.taps import memory_of
from polardesign._design.auto.choice import Contender, Goal, final_contenders, first_contenders
from polardesign._design.auto.model import (
    FITTED_BLERS,
    LARGEST_FITTED_LIST,
    LONGEST_FITTED,
    OperatingPoint,
    Predictor,
    error_db,
)
from polardesign._design.auto.mothers import GIVEN, Mother, lengths_near, mother_codes, mother_of, usual_mother_codes
from polardesign._design.auto.precoder import MEMORY, best_taps, polynomials
from polardesign._design.auto.record import Prediction, Rival, digest_of_design
from polardesign._design.auto.rows import most_reliable_set
from polardesign._design.interleaving import with_channel_interleaver
from polardesign._design.methods.auto import AUTO
from polardesign._design.orders.ranking import default_sequence, named_ranking
from polardesign._design.rate_matching import RateMatching, code_on_pattern
from polardesign._design.recipe import Recipe

CLEARLY_WORSE_DB = 0.2  # over twice the model's error

_LONGEST_MODELLED = 4096  # beyond it the model would be slow, and too far from its simulations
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
        return not (is_fitted and FITTED_BLERS[0] <= self.bler <= FITTED_BLERS[1])

    def goal(self) -> Goal:
        allows = not self.chooses_taps or (self.allows_equations and self.lengths[0] <= LONGEST_WITH_EQUATIONS)
        memory = MEMORY * (self.list_size > 1) if self.chooses_taps else memory_of(self.pac)  # SC gains nothing by taps
        return Goal(self.K, crc_degree(self.crc), memory, self.list_size, self.bler, allows)


def auto_code(request: Request) -> Code:
    """The code that is predicted to need the least Eb/N0, with a warning if that is beyond the model's range."""
    code = designed_by_model(request)
    if request.is_extrapolated:
        warn(
            f"`method='auto'` extrapolates, since its model is fitted for E up to {LONGEST_FITTED}, lists up to "
            f"{LARGEST_FITTED_LIST} and BLERs from {FITTED_BLERS[0]:g} to {FITTED_BLERS[1]:g}; simulate the code"
        )
    return relabelled(code, deepcopy(code.design), None)


@lru_cache(maxsize=16)
def designed_by_model(request: Request) -> Code:
    """As ``auto_code``, without the warning."""
    goal, default = request.goal(), _default_code(request)
    record: Json = {"method": AUTO.name, "design_list": request.list_size, "design_bler": request.bler}
    if default.N > _LONGEST_MODELLED:
        mother = allowed_mothers(request, [mother_of(default)])[0]
        mask = most_reliable_set(goal.setting(mother), ~mother.pattern.ruined, request.bler)
        code = _built(request, mother, mask, None)
        return relabelled(code, record | dict(code.design), None)
    contenders, point = final_contenders(goal, allowed_mothers(request))
    code = _built(request, *contenders[0][:2], point.ebn0_db)
    prediction = _prediction(request, code, contenders, point, default)
    return relabelled(code, record | dict(code.design) | {"prediction": prediction}, None)


def _default_code(request: Request) -> Code:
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


def _built(request: Request, mother: Mother, mask: Mask, ebn0_db: float | None) -> Code:
    """The code on these rows, with taps that suit that Eb/N0, or with any if it is None."""
    rows, pattern, setting, taps = np.flatnonzero(mask), mother.pattern, request.goal().setting(mother), request.pac
    has_checks = (~mask & np.isfinite(pattern.strengths))[rows[0] :].any()
    if request.chooses_taps and setting.memory and has_checks:
        taps = polynomials(mother.N)[0] if ebn0_db is None else best_taps(setting, mask, ebn0_db)
    code = code_on_pattern(mother.N, rows, taps, request.crc, pattern)
    return replace(code, dynamic=dict(request.equations)) if request.equations else code


def _prediction(
    request: Request, code: Code, contenders: list[Contender], point: OperatingPoint, default: Code
) -> Prediction:
    goal, (mother, mask, *_) = request.goal(), contenders[0]

    def rival(others: list[Contender]) -> Rival | None:
        """The best of these. One that was dropped early may have had the better rows after all, but not by much."""
        if not others:
            return None
        needed = goal.operating_point(*others[0][:2], point).ebn0_db
        return Rival(N=others[0].mother.N, pattern=others[0].mother.name, ebn0_db=round(max(needed, point.ebn0_db), 2))

    lost, ml_errors = Predictor(goal.setting(mother), point.ebn0_db).log_rates(mask[None])[0].tolist()
    as_given = goal._replace(memory=memory_of(request.pac), allows_equations=True)
    return Prediction(
        ebn0_db=round(point.ebn0_db, 2),
        error_db=error_db(request.bler),
        default_ebn0_db=round(as_given.operating_point(mother_of(default), default.mask, point).ebn0_db, 2),
        lost_share=round(1 / (1 + float(exp(ml_errors - lost))), 2),
        extrapolated=request.is_extrapolated,
        pattern=mother.name,
        other_length=rival([each for each in contenders if each.mother.N != mother.N]),
        other_pattern=rival(
            [each for each in contenders if each.mother.N == mother.N and each.mother.name != mother.name]
        ),
        digest=digest_of_design(code),
    )


def auto_code_for_link(request: Request, standard: Code) -> Code:
    """The code that keeps a 5G code's CRC with its mask and interleavers, and its blocks, and nothing else of it."""
    link = {key: standard.design[key] for key in ("link", "rnti") if key in standard.design}
    blocks: list[Code] = []
    for block in standard.blocks:
        own = request._replace(E=block.E, K=block.K, crc=block.crc, N=blocks[0].N if blocks else request.N)
        code = auto_code(own._replace(bler=request.bler / len(standard.blocks)))
        encoding = {name: getattr(block, name) for name in ("interleaver", "crc_mask", "crc_padding")}
        code = replace(code, **encoding)
        code = with_channel_interleaver(code) if link["link"] == "uplink" else code
        record = {key: value for key, value in code.design.items() if key != "channel_interleaver"}
        blocks.append(relabelled(code, record | link | {"design_bler": request.bler}, None))
    if len(blocks) == 1:
        return blocks[0]
    return TwoBlocks(blocks[0], blocks[1], standard.E, dict(blocks[1].design) | {"blocks": 2})


def clear_gain_db(code: Code, request: Request) -> float | None:
    """About what ``auto`` gains over this code, at least, or None if that is not clearly anything.

    It must be quick, so it tries only the first sets of rows, on the usual patterns.
    """
    if request.is_extrapolated or len(code.blocks) > 1:
        return None
    goal = request.goal()
    as_given = goal._replace(memory=memory_of(request.pac), allows_equations=True)
    own = as_given.operating_point(mother_of(code), code.mask)
    mothers = allowed_mothers(request, [mother_of(code), *usual_mother_codes(request.lengths, request.E, request.size)])
    best = first_contenders(goal, mothers, own.ebn0_db - CLEARLY_WORSE_DB)[0]
    if best.log_bler > math.log(request.bler):
        return None
    return own.ebn0_db - goal.operating_point(*best[:2], own._replace(ebn0_db=own.ebn0_db - CLEARLY_WORSE_DB)).ebn0_db
