"""What a code of ``method="auto"`` keeps under ``design["prediction"]``. Every figure in it is the model's."""

import hashlib
import json
from typing import TypedDict, cast

from polardesign._code.code import Code


class Rival(TypedDict):
    """The best code that was found on another mother code."""

    N: int
    pattern: str
    ebn0_db: float


class Prediction(TypedDict):
    """``lost_share`` is the share of the errors that are lost paths, and not ML errors."""

    ebn0_db: float
    error_db: float
    default_ebn0_db: float
    lost_share: float
    extrapolated: bool
    pattern: str
    other_length: Rival | None
    other_pattern: Rival | None
    digest: str


def prediction_of(code: Code) -> Prediction | None:
    """The prediction, unless the code is too long to have one, or was changed since."""
    return cast(Prediction | None, code.design.get("prediction"))


def digest_of_design(code: Code) -> str:
    """A digest of all that the prediction depends on, so that later edits are noticed."""
    equations = sorted((code.dynamic or {}).items())
    identity = [code.N, code.info, code.pac, code.crc, equations, sorted(code.transmitted or range(code.N))]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
