"""The code of ``method="auto"`` that keeps a search's pins. ``optimize`` tries it first, and measures it again last."""

from polardesign._base.portable import exp
from polardesign._code.code import Code
from polardesign._design.auto.choice import first_contenders
from polardesign._design.auto.designing import auto_code_for_link, designed_by_model
from polardesign._design.auto.request import Request, allowed_mothers
from polardesign._design.methods.auto import DESIGN_BLERS
from polardesign._search.prediction.features import modelled_list_size
from polardesign._search.space import FREE, Space


def auto_start(space: Space, ebn0_db: float | None, target: float) -> Code:
    """The code for the ``target`` BLER or, given an Eb/N0, for about the BLER that a good code has there."""
    first, *others = space.mother_codes
    chooses_taps = space.pac == FREE
    crc = space.start.crc if space.decoder.needs_crc else space.crc_of_degree(space.crc_degrees()[0])
    request = Request(
        space.E,
        space.K,
        crc,
        modelled_list_size(space.decoder),
        target,
        N=first.N if all(other.N == first.N for other in others) else None,
        sending=None if others else first.sending,
        pac=None if chooses_taps else space.pac,
        chooses_taps=chooses_taps,
        allows_equations=space.equations,
    )
    bler = target
    if ebn0_db is not None:
        log_bler = first_contenders(request.goal(), allowed_mothers(request), ebn0_db)[0].log_bler
        bler = float(f"{float(exp(min(0, log_bler))):.0e}")
    request = request._replace(bler=min(max(bler, DESIGN_BLERS[0]), DESIGN_BLERS[1]))
    if space.standard:
        return auto_code_for_link(request, space.standard, designed_by_model)
    return designed_by_model(request)
