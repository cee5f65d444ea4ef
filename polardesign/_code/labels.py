"""A code's short names, from the record of its design."""

from collections.abc import Mapping
from typing import Any

_METHOD_SUFFIXES = {
    "wd": "-WD",
    "reliability": "",
    "rm-wd": "-RM-WD",
    "rm-polar": "-RM-Polar",
    "ecr": "-ECR",
    "mixed": "-Mixed",
}
METHODS = tuple(_METHOD_SUFFIXES)
"""The methods that choose rows alone, from a sequence."""


def scheme_name(design: Mapping[str, Any], taps: bool, crc: bool, equations: bool) -> str:
    # Taps that stop at the shortened bits are held as equations.
    kind = "PAC" if taps or (equations and design.get("taps")) else "Subcode" if equations else "Polar"
    return f"CRC-{kind}" if crc else kind


def profile_name(design: Mapping[str, Any]) -> str:
    method, sequence = str(design.get("method")), str(design.get("sequence", "custom"))
    if method == "nr":
        return f"NR {design.get('link')}"
    if method == "nr-chain":
        own = {key: design.get(key) for key in ("sequence", "shift")} | {"method": design.get("profile_method")}
        return f"{profile_name(own)} in NR {design.get('link')}"
    shift = f" shift {design['shift']}" if design.get("shift") else ""
    if method == "nested":
        return method + shift
    if method not in _METHOD_SUFFIXES:
        return {"optimize": "optimized", "ebch": f"eBCH-{design.get('distance')}"}.get(method, "custom")
    return (sequence.upper() if len(sequence) <= 3 else sequence) + _METHOD_SUFFIXES[method] + shift
