"""From what the user gave to the code that the model likes best, with the prediction in its design record."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, warn
from polardesign._base.portable import exp, log
from polardesign._base.types import Json, Mask
from polardesign._code.blocks import TwoBlocks
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.taps import memory_of
from polardesign._design.auto.choice import Contender, Goal, final_contenders, first_contenders
from polardesign._design.auto.model import (
    FEWEST_FITTED_BITS,
    FITTED_BLERS,
    LARGEST_FITTED_LIST,
    LONGEST_FITTED,
    OperatingPoint,
    Predictor,
    error_db,
)
from polardesign._design.auto.mothers import GIVEN, Mother, lengths_near, mother_codes, mother_of, usual_mother_codes
from polardesign._design.auto.precoder import MEMORY, best_taps, least_ebn0_db, polynomials, precoded
from polardesign._design.auto.record import Prediction, Rival, digest_of_design, prediction_of
from polardesign._design.auto.rows import cost_of, most_reliable_set
from polardesign._design.interleaving import with_channel_interleaver
from polardesign._design.methods.auto import AUTO
from polardesign._design.orders.ranking import default_sequence, named_ranking
from polardesign._design.rate_matching import RateMatching, code_on_pattern
from polardesign._design.recipe import Recipe

CLEARLY_WORSE_DB = 0.2  # over twice the model's error

_BAD_LUCK, _MOST_LOOKED_AT = 1.15, 3  # times the predicted BLER; and the contenders that are then looked at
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
        return not (is_fitted and self.K >= FEWEST_FITTED_BITS and FITTED_BLERS[0] <= self.bler <= FITTED_BLERS[1])

    def goal(self) -> Goal:
        allows = not self.chooses_taps or (self.allows_equations and self.lengths[0] <= LONGEST_WITH_EQUATIONS)
        memory = MEMORY * (self.list_size > 1) if self.chooses_taps else memory_of(self.pac)  # SC gains nothing by taps
        return Goal(self.K, crc_degree(self.crc), memory, self.list_size, self.bler, allows)


def auto_code(request: Request) -> Code:
    """The code that is predicted to need the least Eb/N0, with a warning if that is beyond the model's range."""
    code = designed_by_model(request)
    if request.is_extrapolated:
        warn(
            f"`method='auto'` extrapolates, since its model is fitted for K from {FEWEST_FITTED_BITS}, "
            f"E up to {LONGEST_FITTED}, lists up to {LARGEST_FITTED_LIST} and BLERs from "
            f"{FITTED_BLERS[0]:g} to {FITTED_BLERS[1]:g}; simulate the code"
        )
    return code


def designed_by_model(request: Request) -> Code:
    """As ``auto_code``, without the warning. Each caller gets a record of its own, which it may change."""
    code = _designed(request)
    return relabelled(code, deepcopy(code.design), None)


@lru_cache(maxsize=16)
def _designed(request: Request) -> Code:
    goal, default = request.goal(), _default_code(request)
    record: Json = {"method": AUTO.name, "design_list": request.list_size, "design_bler": request.bler}
    if default.N > _LONGEST_MODELLED:
        mother = allowed_mothers(request, [mother_of(default)])[0]
        mask = most_reliable_set(goal.setting(mother), ~mother.pattern.ruined, request.bler)
        code = _built(request, mother, mask, _taps_to_try(request, mother, mask)[0])
        return relabelled(code, record | dict(code.design), None)
    mothers, copies = allowed_mothers(request), mother_of(default).pattern.strengths
    on_default = [each for each in mothers if np.array_equal(each.pattern.strengths, copies)]
    starts = [(each, default.mask) for each in on_default if not each.pattern.ruined[default.mask].any()]
    contenders, point = final_contenders(goal, mothers, starts)
    winner, taps = _first_without_bad_luck(request, contenders, point)
    code = _built(request, winner.mother, winner.mask, taps)
    prediction = _prediction(request, code, winner, contenders, point, default)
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


def _taps_to_try(request: Request, mother: Mother, mask: Mask) -> list[str]:
    """Ours, if they can check anything, or else only the user's. "1" stands for none."""
    has_checks = (~mask & np.isfinite(mother.pattern.strengths))[mask.argmax() :].any()
    if request.chooses_taps and request.goal().setting(mother).memory and has_checks:
        return polynomials(mother.N)
    return [request.pac or "1"]


def _first_without_bad_luck(
    request: Request, contenders: list[Contender], point: OperatingPoint
) -> tuple[Contender, str]:
    """The best contender with its best taps, unless a light word passes all its checks and the CRC against the odds.

    Then the next ones are looked at too, and the one with the least BLER is taken.
    """
    goal, seen = request.goal(), list[tuple[float, Contender, str]]()
    for contender in contenders[: _MOST_LOOKED_AT if request.chooses_taps or request.crc else 1]:
        mother, mask, *_ = contender
        setting, tried = goal.setting(mother), _taps_to_try(request, mother, mask)
        tried = tried[: -(-len(tried) // _MOST_LOOKED_AT)] if seen else tried  # which keeps the time in bounds
        taps, excess = best_taps(setting, mask, request.crc, point.ebn0_db, tried)
        predicted = float(exp(cost_of(setting, Predictor(setting, point.ebn0_db))(mask[None])[0]))
        seen.append((predicted * max(1, excess), contender, taps))
        if excess < _BAD_LUCK:
            break
    return min(seen, key=lambda each: each[0])[1:]


def _built(request: Request, mother: Mother, mask: Mask, taps: str) -> Code:
    if request.chooses_taps:
        return precoded(mask, taps, request.crc, mother.pattern)
    code = code_on_pattern(mother.N, np.flatnonzero(mask), taps, request.crc, mother.pattern)
    return replace(code, dynamic=dict(request.equations)) if request.equations else code


def _prediction(
    request: Request, code: Code, winner: Contender, contenders: list[Contender], guess: OperatingPoint, default: Code
) -> Prediction:
    goal, (mother, mask, *_) = request.goal(), winner
    own = goal if code.pac or code.dynamic else _as_given(request)
    point = own.operating_point(mother, mask, guess)

    def rival(others: list[Contender]) -> Rival | None:
        """The best of these. One that was dropped early may have had the better rows after all, but not by much."""
        if not others:
            return None
        needed = goal.operating_point(*others[0][:2], point).ebn0_db
        return Rival(N=others[0].mother.N, pattern=others[0].mother.name, ebn0_db=round(max(needed, point.ebn0_db), 2))

    lost, ml_errors = Predictor(own.setting(mother), point.ebn0_db).log_rates(mask[None])[0].tolist()
    # The model misjudges the rare word that puncturing leaves almost no weight, and only the default may have one.
    as_given, usual = _as_given(request), mother_of(default)
    default_db = as_given.operating_point(usual, default.mask, point).ebn0_db
    if usual.pattern.kind == "puncturing":
        taps = request.pac or "1"
        default_db = least_ebn0_db(as_given.setting(usual), default.mask, request.crc, taps, default_db, request.bler)
    return Prediction(
        ebn0_db=round(point.ebn0_db, 2),
        error_db=error_db(request.bler),
        default_ebn0_db=round(default_db, 2),
        lost_share=round(1 / (1 + float(exp(ml_errors - lost))), 2),
        extrapolated=request.is_extrapolated,
        pattern=mother.name,
        other_length=rival([each for each in contenders if each.mother.N != mother.N]),
        other_pattern=rival(
            [each for each in contenders if each.mother.N == mother.N and each.mother.name != mother.name]
        ),
        digest=digest_of_design(code),
    )


def _as_given(request: Request) -> Goal:
    """The goal of a code that has only the taps that the user gave."""
    return request.goal()._replace(memory=memory_of(request.pac), allows_equations=True)


def auto_code_for_link(request: Request, standard: Code, design: Callable[[Request], Code] = auto_code) -> Code:
    """The code that keeps a 5G code's CRC with its mask and interleavers, and its blocks, and nothing else of it.

    Its prediction stands beside that of the 5G code, which is the default there. ``design`` makes each block.
    """
    link = {key: standard.design[key] for key in ("link", "rnti") if key in standard.design}
    blocks: list[Code] = []
    for block in standard.blocks:
        own = request._replace(E=block.E, K=block.K, crc=block.crc, N=blocks[0].N if blocks else request.N)
        own = own._replace(bler=request.bler / len(standard.blocks))
        code = design(own)
        encoding = {name: getattr(block, name) for name in ("interleaver", "crc_mask", "crc_padding")}
        code = replace(code, **encoding)
        code = with_channel_interleaver(code) if link["link"] == "uplink" else code
        record = {key: value for key, value in code.design.items() if key != "channel_interleaver"}
        if prediction := prediction_of(code):
            needed = _as_given(own._replace(pac=None)).operating_point(mother_of(block), block.mask)
            record["prediction"] = prediction | {"default_ebn0_db": round(needed.ebn0_db, 2)}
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
    own = _as_given(request).operating_point(mother_of(code), code.mask)
    mothers = allowed_mothers(request, [*usual_mother_codes(request.lengths, request.E, request.size), mother_of(code)])
    best = first_contenders(goal, mothers[: len(request.lengths)], own.ebn0_db - CLEARLY_WORSE_DB)[0]
    if best.log_bler > log(request.bler):
        return None
    return own.ebn0_db - goal.operating_point(*best[:2], own._replace(ebn0_db=own.ebn0_db - CLEARLY_WORSE_DB)).ebn0_db
