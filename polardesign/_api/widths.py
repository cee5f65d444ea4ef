"""``compare``'s curves in fixed point: each beside floating point, and perhaps at its best step."""

from polardesign._api.reaching import simulate_into
from polardesign._base.limits import MAX_SEED
from polardesign._base.types import Json, Progress
from polardesign._code.code import Code
from polardesign._decoders.scl.fixed_decoder import FixedListDecoder, in_arithmetic
from polardesign._decoders.scl.fixed_point import asks_for_best, widths_of
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._simulation.best_step import operating_level, with_best_step
from polardesign._simulation.simulating import simulate

_FEWEST_ERRORS = 400  # on common noise, enough to tell apart two steps whose rates differ by a tenth
_NEAR_DB = 0.25  # within this of the level that it was found at, a step is still the best


def beside_floating_point(simulation: Json) -> Json:
    """The settings ``fixed`` and ``llr_step``, with floating point first, since each loss is against it."""
    fixed, step = simulation.get("fixed"), simulation.get("llr_step")
    if fixed is None:
        return {}
    return {"fixed": [None, *widths_of(fixed)], "llr_step": None if asks_for_best(step) else step}


def simulate_at_best_steps(
    curves: list[Curve], code: Code, arguments: Json, target_bler: float, finds_points: bool, progress: Progress
) -> None:
    """``arguments`` are ``simulate``'s, with a list of decoders in which each fixed one follows its floating twin."""

    def add_curve(decoder: object) -> None:
        simulate_into(curves, code, arguments | {"decoder": [decoder]}, target_bler if finds_points else None, progress)

    def measure(decoder: FixedListDecoder, level: float) -> float:
        """On noise that the curves never see, or the luck that chose a step would flatter it."""
        own: Json = arguments | {"p" if medium_of(curves[0]).takes_p else "snr": level, "esn0": False}
        own |= {"seed": (curves[0].seed + 1) % (MAX_SEED + 1), "save": None, "stop_bler": None, "decoder": [decoder]}
        own["errors"] = None if arguments.get("rare") else max(_FEWEST_ERRORS, arguments.get("errors") or 0)
        return simulate([code], **own, progress=progress)[0].points[0].bler

    for decoder in arguments["decoder"]:
        if not isinstance(decoder, FixedListDecoder):
            add_curve(decoder)
            continue
        floating = next(each for each in curves if decoder_of(each) == in_arithmetic(decoder, None))
        level = operating_level(floating, target_bler)
        add_curve(best := with_best_step(decoder, floating, level, measure))
        own_level = curves[-1].ebn0_at(target_bler)
        if own_level is not None and own_level - level > _NEAR_DB:
            again = with_best_step(decoder, floating, round(own_level, 3), measure)
            if again != best:
                curves.pop()
                add_curve(again)
