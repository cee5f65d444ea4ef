"""From what the user gave to the code that the model likes best, with the prediction in its design record."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from polardesign._base.errors import warn
from polardesign._base.portable import exp
from polardesign._base.types import Json, Mask
from polardesign._code.blocks import TwoBlocks
from polardesign._code.code import Code, relabelled
from polardesign._design.auto.choice import Contender, final_contenders
from polardesign._design.auto.comparing import prediction_for
from polardesign._design.auto.model import (
    FEWEST_FITTED_BITS,
    FITTED_BLERS,
    LARGEST_FITTED_LIST,
    LONGEST_FITTED,
    OperatingPoint,
    Predictor,
)
from polardesign._design.auto.mothers import Mother, mother_of
from polardesign._design.auto.precoder import best_taps, polynomials, precoded
from polardesign._design.auto.record import prediction_of
from polardesign._design.auto.request import Request, allowed_mothers, default_code
from polardesign._design.auto.rows import cost_of, most_reliable_set
from polardesign._design.interleaving import with_channel_interleaver
from polardesign._design.methods.auto import AUTO
from polardesign._design.rate_matching import code_on_pattern

_BAD_LUCK, _MOST_LOOKED_AT = 1.15, 3  # times the predicted BLER; and the contenders that are then looked at
_LONGEST_MODELLED = 4096  # beyond it the model would be slow, and too far from its simulations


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
            needed = own._replace(pac=None).goal_as_given().operating_point(mother_of(block), block.mask)
            record["prediction"] = prediction | {"default_ebn0_db": round(needed.ebn0_db, 2)}
        blocks.append(relabelled(code, record | link | {"design_bler": request.bler}, None))
    if len(blocks) == 1:
        return blocks[0]
    return TwoBlocks(blocks[0], blocks[1], standard.E, dict(blocks[1].design) | {"blocks": 2})


def designed_by_model(request: Request) -> Code:
    """As ``auto_code``, without the warning. Each caller gets a record of its own, which it may change."""
    code = _designed(request)
    return relabelled(code, deepcopy(code.design), None)


@lru_cache(maxsize=16)
def _designed(request: Request) -> Code:
    goal, default = request.goal(), default_code(request)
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
    prediction = prediction_for(request, code, winner, contenders, point, default)
    return relabelled(code, record | dict(code.design) | {"prediction": prediction}, None)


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
