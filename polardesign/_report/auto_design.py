"""What ``design`` prints for the method "auto": each choice with its reason, and the predicted Eb/N0."""

from collections.abc import Iterator
from typing import NamedTuple

from polardesign._code.code import Code, design_record
from polardesign._code.taps import memory_of
from polardesign._design.auto.mothers import GIVEN
from polardesign._design.auto.precoder import polynomials
from polardesign._design.auto.record import Prediction, Rival, prediction_of
from polardesign._design.auto.request import LONGEST_WITH_EQUATIONS
from polardesign._report.labels import plural, title_of
from polardesign._report.table import Header, Table

_Choice = tuple[str, str, str]  # what is chosen, its value, and why


class Given(NamedTuple):
    """Whether the user's options fixed these parts."""

    length: bool
    precoder: bool


def given_in(code: Code) -> Given:
    """What must have been given, since ``auto`` would not have chosen it, or would have tried another."""
    block, prediction = code.blocks[0], prediction_of(code.blocks[0])
    was_free = block.N == block.E or len(block.info) > block.N // 2 or (prediction and prediction["other_length"])
    taps = block.pac or design_record(block).taps
    needs_none = design_record(code).design_list == 1 or block.N > LONGEST_WITH_EQUATIONS
    return Given(not was_free, taps not in polynomials(block.N) if taps or block.dynamic else not needs_none)


def choice_table(code: Code, given: Given) -> Table:
    """For a code of two blocks, the choices are the first block's."""
    headers = [Header(name, name, is_text=True) for name in ("choice", "value", "why")]
    notes = [prediction_note(code)]
    if link := design_record(code).link:
        notes.append(f"This is not 5G's code, and a 5G receiver cannot decode it. Only its CRC is the {link}'s.")
    return Table(title_of(code), headers, list(_choices(code.blocks[0], given)), notes)


def prediction_note(code: Code) -> str:
    if (prediction := prediction_of(code)) is None:
        return "No Eb/N0 is predicted for so long a code."
    default = "5G's own code" if design_record(code).link else "the default design"
    error = "extrapolated" if prediction["extrapolated"] else f"±{prediction['error_db']:.2f} dB rms"
    return (
        f"Predicted, not simulated: at L = {code.design['design_list']}, a BLER of {code.design['design_bler']:g} "
        f"needs an Eb/N0 of {prediction['ebn0_db']:.2f} dB ({error}), against {prediction['default_ebn0_db']:.2f} dB "
        f"for {default}."
    )


def _choices(code: Code, given: Given) -> Iterator[_Choice]:
    rows, prediction = plural(len(code.info), "row"), prediction_of(code)
    if prediction is None:
        yield "N", str(code.N), "given" if given.length else "the least that holds E"
        yield "rows", rows, "the most reliable, where the bound on SC reaches the BLER"
    else:
        yield from _mother_code(code, given, prediction)
        lost = round(100 * prediction["lost_share"])
        yield "rows", rows, f"the fewest errors: {lost}% lost paths, and {100 - lost}% wrong words"
    yield "precoder", *_precoder(code, given)


def _mother_code(code: Code, given: Given, prediction: Prediction) -> Iterator[_Choice]:
    def against(name: str, rival: Rival) -> str:
        more = rival["ebn0_db"] - prediction["ebn0_db"]
        return f"{name} needs {more:.2f} dB more" if more else f"{name} does as well"

    length, pattern = prediction["other_length"], prediction["other_pattern"]
    only = "given" if given.length else "it is E" if code.N == code.E else "a shorter one has too few rows"
    yield "N", str(code.N), against(f"N = {length['N']}", length) if length else only
    if code.N != code.E:
        only = "given" if prediction["pattern"] == GIVEN else "no other one fits"
        yield "pattern", prediction["pattern"], against(pattern["pattern"], pattern) if pattern else only


def _precoder(code: Code, given: Given) -> tuple[str, str]:
    taps = code.pac or design_record(code).taps
    value = f"taps of degree {memory_of(taps)}" if taps else "equations" if code.dynamic else "none"
    if given.precoder:
        return value, "given"
    if taps or code.dynamic:
        tried = len(polynomials(code.N))
        return (
            value,
            f"of up to {tried} tried, they leave the fewest light words and paths"
            if tried > 1
            else "they remove light words",
        )
    if design_record(code).design_list == 1:
        return value, "SC decoding gains nothing from one"
    is_too_long = code.N > LONGEST_WITH_EQUATIONS and code.structure.shortened.any()
    return (
        value,
        "a shortened code this long would need too many equations"
        if is_too_long
        else "no frozen bit could check another",
    )
