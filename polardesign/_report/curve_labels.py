"""Names for curves: the code, and whatever else tells one from the others."""

from collections.abc import Sequence

from polardesign._report.labels import code_labels, told_apart
from polardesign._results.curves import Curve, medium_of


def curve_labels(curves: Sequence[Curve]) -> tuple[list[str], str]:
    """Each curve's label, and the decoder and channel that they all share."""
    labels, shared = code_labels([curve.code for curve in curves]), []
    for settings in ([curve.decoder for curve in curves], [str(medium_of(curve)) for curve in curves]):
        if len(set(settings)) > 1:
            labels = [f"{label}; {setting}" for label, setting in zip(labels, settings, strict=True)]
        else:
            shared += [setting for setting in settings[:1] if setting != "BPSK, AWGN"]
    details = [
        lambda curve: f"seed {curve.seed}",
        lambda curve: f"{curve.engine} engine",
        lambda curve: f"digest {curve.setup_json().get('digest', '')[-4:]}",  # of two functions with one name
    ]
    labels = told_apart(curves, labels, details, "; ")
    # Two functions may share even their digest, and a legend must still tell their curves apart.
    numbers = [labels[: place + 1].count(label) for place, label in enumerate(labels)]
    return told_apart(numbers, labels, [lambda number: f"curve {number}"], "; "), "; ".join(shared)
