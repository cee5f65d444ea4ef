"""Names for codes, longer only where that is needed to tell two apart."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from polardesign._base.errors import printable
from polardesign._code.code import Code, code_digest, design_record

Item = TypeVar("Item")
_SETTINGS = ("pimax", "design_snr", "beta", "erasure", "crossover", "alpha", "rate_matching", "rnti")


def precoder_text(pac: str | None, crc: str | None) -> str:
    return ", ".join(f"{name} {value}" for name, value in (("taps", pac), ("CRC", crc)) if value)


def title_of(code: Code) -> str:
    equations = f"{len(code.dynamic)} equation{'s' * (len(code.dynamic) > 1)}" if code.dynamic else ""
    return ", ".join(
        filter(
            None,
            [
                code_labels([code])[0],
                _length(code) * (code.E != code.N),
                precoder_text(_taps(code), code.crc),
                equations,
            ],
        )
    )


def _taps(code: Code) -> str | None:
    return code.pac or (str(design_record(code).taps or "") if code.dynamic else None)


def _length(code: Code) -> str:
    return f"N = {'2 × ' * (len(code.blocks) > 1)}{code.N}"


def code_labels(codes: Sequence[Code]) -> list[str]:
    labels = [f"{code.name}: {code}" if code.name else str(code) for code in codes]

    def setting(key: str) -> Callable[[Code], str]:
        return lambda code: f"{key.replace('_', ' ')} {code.design[key]}" if key in code.design else ""

    def own_rows(code: Code) -> str:
        alike = [set(other.info) for other in codes if str(other) == str(code)]
        rows = sorted(set(code.info) - set.intersection(*alike))
        return f"with row{'s' * (len(rows) > 1)} {','.join(map(str, rows[:4]))}{',…' * (len(rows) > 4)}" if rows else ""

    details = [lambda code: precoder_text(_taps(code), code.crc), _length, *map(setting, _SETTINGS), own_rows]
    return told_apart(codes, labels, [*details, lambda code: f"equations or pattern {code_digest(code)[:4]}"], ", ")


def told_apart(
    items: Sequence[Item], labels: list[str], details: Iterable[Callable[[Item], str]], joint: str
) -> list[str]:
    for detail in details:
        texts = [detail(item) if labels.count(label) > 1 else "" for item, label in zip(items, labels, strict=True)]
        versions = [label for label, _ in set(zip(labels, texts, strict=True))]
        labels = [
            label + (joint + text) * (bool(text) and versions.count(label) > 1)
            for label, text in zip(labels, texts, strict=True)
        ]
    return [printable(label) for label in labels]
