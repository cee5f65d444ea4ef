"""The predictions that are shown: for the code of "auto" beside its rivals, and for another code beside "auto"."""

from polardesign._base.portable import exp, log
from polardesign._code.code import Code
from polardesign._design.auto.choice import Contender, first_contenders
from polardesign._design.auto.model import (
    OperatingPoint,
    Predictor,
    error_db,
)
from polardesign._design.auto.mothers import mother_of, usual_mother_codes
from polardesign._design.auto.precoder import least_ebn0_db
from polardesign._design.auto.record import Prediction, Rival, digest_of_design
from polardesign._design.auto.request import Request, allowed_mothers

CLEARLY_WORSE_DB = 0.2  # over twice the model's error


def prediction_for(
    request: Request, code: Code, winner: Contender, contenders: list[Contender], guess: OperatingPoint, default: Code
) -> Prediction:
    """The record of ``code``, which has the rows of the ``winner``, beside the other contenders and the default."""
    goal, (mother, mask, *_) = request.goal(), winner
    own = goal if code.pac or code.dynamic else request.goal_as_given()
    point = own.operating_point(mother, mask, guess)

    def rival(others: list[Contender]) -> Rival | None:
        """The best of these. One that was dropped early may have had the better rows after all, but not by much."""
        if not others:
            return None
        needed = goal.operating_point(*others[0][:2], point).ebn0_db
        return Rival(N=others[0].mother.N, pattern=others[0].mother.name, ebn0_db=round(max(needed, point.ebn0_db), 2))

    lost, ml_errors = Predictor(own.setting(mother), point.ebn0_db).log_rates(mask[None])[0].tolist()
    # The model misjudges the rare word that puncturing leaves almost no weight, and only the default may have one.
    as_given, usual = request.goal_as_given(), mother_of(default)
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


def clear_gain_db(code: Code, request: Request) -> float | None:
    """About what ``auto`` gains over this code, at least, or None if that is not clearly anything.

    It must be quick, so it tries only the first sets of rows, on the usual patterns.
    """
    if request.is_extrapolated or len(code.blocks) > 1:
        return None
    goal = request.goal()
    own = request.goal_as_given().operating_point(mother_of(code), code.mask)
    mothers = allowed_mothers(request, [*usual_mother_codes(request.lengths, request.E, request.size), mother_of(code)])
    best = first_contenders(goal, mothers[: len(request.lengths)], own.ebn0_db - CLEARLY_WORSE_DB)[0]
    if best.log_bler > log(request.bler):
        return None
    return own.ebn0_db - goal.operating_point(*best[:2], own._replace(ebn0_db=own.ebn0_db - CLEARLY_WORSE_DB)).ebn0_db
