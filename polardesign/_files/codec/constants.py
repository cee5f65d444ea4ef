"""The constants that fit the C sources to one code and one decoder: sizes, types, tables and the schedule of nodes."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polardesign._algebra.transform import transposed_transform
from polardesign._base.types import Array, Mask
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.scl.decoder import ListDecoder

_WORD = 32  # bits; also the largest node that is decided at once
_FROZEN, _REPETITION, _PARITY, _FREE = range(4)  # as in polar.c
_ALIGNMENT = 64  # bytes: a cache line, which a vector of LLRs then never straddles
_CERTAIN = "1e30f"  # a million such LLRs still add up to less than the greatest float
_POSITION_BITS = 5  # that a key adds to an LLR's magnitude
_LINE_WIDTH = 120


@dataclass(frozen=True)
class Constants:
    """The parts of the header and of the source that depend on the code. Their names have the prefix ``polar``."""

    code: Code
    decoder: ListDecoder

    @cached_property
    def blocks(self) -> list[Structure]:
        return [block.structure for block in self.code.blocks]

    @property
    def list_size(self) -> int:
        return self.decoder.list_size

    @cached_property
    def types(self) -> dict[str, np.dtype[np.generic]]:
        """The narrowest types that cannot overflow."""
        slot, fixed = np.min_scalar_type(self.list_size - 1), self.decoder.fixed_point
        if not fixed:
            single = np.dtype(np.float32)
            return {"llr": single, "inner": single, "metric": single, "key": np.dtype(np.uint32), "slot": slot}
        # A metric keeps all its penalties. Its type also holds the sum of a bit's copies.
        greatest = max(fixed.inner_limit, fixed.metric_limit) * 2 * max(self.code.N, self.code.E)
        return {
            "llr": np.min_scalar_type(-fixed.channel_limit),
            "inner": np.min_scalar_type(-fixed.inner_limit),
            "metric": np.dtype(np.int32 if greatest < 1 << 31 else np.int64),
            "key": np.dtype(np.uint32 if fixed.inner_bits + _POSITION_BITS <= 32 else np.uint64),
            "slot": slot,
        }

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The lengths of the arrays in the work area."""
        return {
            "N": self.code.N,
            "STAGES": self.code.m,
            "WORDS": _words(self.code.N),
            "EQUATION_WORDS": max(1, *(_words(len(block.equations)) for block in self.blocks)),
            "POOL": (self.list_size + 1) * self.code.N + _ALIGNMENT // self.types["inner"].itemsize,
        }

    @property
    def work_bytes(self) -> int:
        """The size of ``polar_decoder``, where each type is aligned to its own size. No usual compiler pads more."""

        def struct(*fields: object) -> np.dtype[np.void]:
            return np.dtype([(f"field{place}", field) for place, field in enumerate(fields)], align=True)

        metric, sizes, paths = self.types["metric"], self.sizes, self.list_size
        words = sizes["WORDS"] + sizes["EQUATION_WORDS"]
        path = struct(np.uint64, metric, (np.uint32, (words,)), (self.types["slot"], (self.code.m + 1,)))
        candidate, search = struct(metric, (np.uint32, 2)), struct(self.types["key"], (metric, 2), (np.uint32, 4))
        llrs = (metric, (self.code.N,)), (self.types["inner"], (sizes["POOL"],))
        return struct((path, (2 * paths,)), (candidate, (paths,)), (search, (paths,)), *llrs).itemsize

    def interface(self) -> str:
        """What a caller needs of the header."""
        lines = [
            f"#define POLAR_K {self.code.K} /* payload bits */",
            f"#define POLAR_E {self.code.E} /* bits sent */",
            f"#define POLAR_LIST {self.list_size}",
            f"#define POLAR_WORK_BYTES {self.work_bytes} /* sizeof(polar_decoder) is at most this */",
            "",
        ]
        if fixed := self.decoder.fixed_point:
            lines += [
                "/* A true LLR divided by the step, and rounded. The decoder cuts its magnitude to the limit. */",
                f"#define POLAR_LLR_STEP {fixed.step!r}",
                f"#define POLAR_LLR_LIMIT {fixed.channel_limit}",
            ]
        else:
            lines.append(f"/* The decoder takes NaN as 0, and cuts an LLR's magnitude to {_CERTAIN}. */")
        return "\n".join([*lines, f"typedef {_c_type(self.types['llr'])} polar_llr;"])

    def private(self) -> str:
        """What the header needs only to lay out the work area."""
        sizes = [f"#define POLAR_{name} {value}" for name, value in self.sizes.items()]
        types = [f"typedef {_c_type(kind)} polar_{name};" for name, kind in self.types.items() if name != "llr"]
        return "\n".join(sizes + types)

    def tables(self) -> str:
        """What the source needs."""
        fixed = self.decoder.fixed_point
        numbers = {
            "IS_FIXED_POINT": int(bool(fixed)),
            "IS_ADAPTIVE": int(self.decoder.adaptive),
            "HAS_TAPS": int(any(block.taps != 1 for block in self.blocks)),
            "HAS_EQUATIONS": int(any(block.equations for block in self.blocks)),
            "BLOCK_COUNT": len(self.blocks),
            "CRC_DEGREE": self.code.crc_bits,
            "CRC_POLYNOMIAL": f"UINT64_C({self.code.crc or '0x1'})",
            "ALIGNMENT": _ALIGNMENT,
            "INNER_LIMIT": fixed.inner_limit if fixed else _CERTAIN,
            "NO_BOUND": f"{self.types['metric'].name.upper()}_MAX" if fixed else "3e38f",
            **({"METRIC_LIMIT": fixed.metric_limit} if fixed else {}),
        }
        lines, entries = [*(f"#define {name} {value}" for name, value in numbers.items()), ""], []
        for number, block in enumerate(self.code.blocks):
            fields = self._numbers_of(block)
            for name, (kind, values) in self._arrays_of(block.structure).items():
                lines.append(array(f"static const {kind} {name}{number}[]", values))
                fields[name] = f"{name}{number}"
            entries.append("{" + ", ".join(f".{name}={value}" for name, value in fields.items()) + "}")
        return "\n".join([*lines, array("static const block blocks[]", entries)])

    def _numbers_of(self, block: Code) -> dict[str, object]:
        return {
            "payload_bits": block.K,
            "sent_bits": block.E,
            "crc_padding": block.crc_padding,
            "run_count": len(_runs(block.structure)),
            "node_count": len(self._schedule(block.structure)),
            "is_systematic": int(block.systematic),
            "taps": f"UINT64_C({block.structure.taps:#x})",
        }

    def _arrays_of(self, block: Structure) -> dict[str, tuple[str, Iterable[object]]]:
        """The C type and the entries of each table. C has no empty arrays, so without a CRC there is one check of 0."""
        offset = np.zeros(block.N, bool) if block.offset is None else block.offset.astype(bool)
        on_codeword = transposed_transform(block.checks_on_u(block.checks.copy()))
        arrays: dict[str, tuple[str, Iterable[object]]] = {
            "is_free": _packed(block.free),
            "is_shortened": _packed(block.shortened),
            "offset": _packed(offset & (block.copies > 0)),
            "message_at": ("uint16_t", block.message_at),
            "crc_checks": _packed(on_codeword >> np.arange(max(1, block.check_bits))[:, None] & 1),
            "runs": ("run", _runs(block)),
            "schedule": ("uint8_t", self._schedule(block)),
        }
        if block.inverse is not None:
            arrays["inverse"] = _packed(np.pad(block.inverse, ((0, 0), (0, block.N - len(block.inverse)))))
        if any(each.equations for each in self.blocks):
            numbers, uses = np.zeros(block.N, int), np.zeros((block.N, _WORD * self.sizes["EQUATION_WORDS"]), bool)
            for number, (position, terms) in enumerate(block.equations.items()):
                numbers[position], uses[terms, number] = number + 1, True
            arrays |= {"equation_at": ("uint16_t", numbers), "equation_uses": _packed(uses)}
        return arrays

    def _schedule(self, block: Structure) -> list[int]:
        return [8 * kind + stage for kind, stage in _nodes(block.free, not self.decoder.fixed_point)]


def _nodes(free: Mask, has_repetitions: bool) -> Iterator[tuple[int, int]]:
    """The kind and the stage of the largest nodes that can be decided at once, from left to right.

    Fixed point has no repetition nodes, since their sum saturates on its way down the tree.
    """
    size, frozen = len(free), int((~free).sum())
    kinds = ({size - 1: _REPETITION} if has_repetitions else {}) | {1: _PARITY, 0: _FREE, size: _FROZEN}
    if size <= _WORD and frozen in kinds and free[frozen:].all():
        yield kinds[frozen], size.bit_length() - 1
    else:
        for half in np.split(free, 2):
            yield from _nodes(half, has_repetitions)


def _runs(block: Structure) -> list[str]:
    """The positions sent, as the first and the count of each run of consecutive ones."""
    sent = block.as_sent(np.arange(block.N))
    return [f"{{{run[0]},{len(run)}}}" for run in np.split(sent, np.flatnonzero(np.diff(sent) != 1) + 1)]


def _words(bits: int) -> int:
    return -(-bits // _WORD)


def _packed(bits: Array) -> tuple[str, list[str]]:
    """Rows of bits as words, each row padded to whole words."""
    rows = np.atleast_2d(bits).astype(bool)
    padded = np.ascontiguousarray(np.pad(rows, ((0, 0), (0, -rows.shape[1] % _WORD))))
    return "uint32_t", [f"{word:#x}" for word in np.packbits(padded, bitorder="little").view("<u4").tolist()]


def _c_type(kind: np.dtype[np.generic]) -> str:
    return "float" if kind.kind == "f" else f"{kind.name}_t"


def array(declaration: str, values: Iterable[object]) -> str:
    """The definition of a C array, wrapped."""
    text = f"{declaration} = {{{', '.join(map(str, values))}}};"
    return textwrap.fill(text, _LINE_WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
