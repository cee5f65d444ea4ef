"""Writing the folder of test vectors that ``vectors`` makes for a hardware test bench.

It holds a memory image for each input and expected output of the fixed-point list decoder, the code as a package and as
JSON, the sizes as parameters, and a README.txt that describes all of them.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, warn
from polardesign._base.types import Array, PathName
from polardesign._code.code import Code
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._files.codec.folder import readme_moved_aside
from polardesign._files.files import write_together
from polardesign._files.hardware.memories import bit_lines, number_lines
from polardesign._files.hardware.packages import PACKAGE, systemverilog
from polardesign._files.writing import json_output

_TITLE = "Test vectors for"
"""The start of README.txt, by which a folder of earlier vectors is recognised."""
_WIDTHS = {"llrs": "CHANNEL_BITS", "paths": "PATHS_BITS", "metrics": "METRIC_BITS", "subtracted": "SUBTRACTED_BITS"}
"""The files that hold numbers, each with the parameter that gives their width. The others hold bits."""


class BenchSetting(NamedTuple):
    """What a set of test vectors is made for. ``where`` describes the channel and the seed.

    The files hold first the ``ordinary`` frames, then the ``failing`` ones, which were picked because the decoder gets
    them wrong, and last the ``saturating`` ones, whose LLRs were amplified to reach the limits of the arithmetic.
    """

    code: Code
    decoder: FixedListDecoder
    where: str
    ordinary: int
    failing: int
    saturating: int

    def without(self, frames: Array) -> "BenchSetting":
        """The setting that is left when this mask of its frames is taken out."""
        kinds = np.split(~frames, [self.ordinary, self.ordinary + self.failing])
        return BenchSetting(self.code, self.decoder, self.where, *(int(kind.sum()) for kind in kinds))

    def parameters(self) -> dict[str, int]:
        """The sizes and word widths that parameters.svh gives the test bench."""
        fixed = self.decoder.fixed
        return {
            "FRAMES": self.ordinary + self.failing + self.saturating,
            "PAYLOAD_BITS": self.code.K,
            "SENT_BITS": self.code.E,
            "BLOCKS": len(self.code.blocks),
            "LIST_SIZE": self.decoder.list_size,
            "ADAPTIVE": int(self.decoder.adaptive),
            "CHANNEL_BITS": fixed.channel_bits,
            "INNER_BITS": fixed.inner_bits,
            "METRIC_BITS": fixed.metric_bits,
            "PATHS_BITS": self.decoder.list_size.bit_length(),
            "SUBTRACTED_BITS": fixed.metric_bits + self.code.m,
        }


class TestFrames(NamedTuple):
    """A batch of test frames, with a field for each .mem file.

    The first axis is the frame. In ``passed`` and the fields after it, the second axis is the code block.
    """

    payloads: Array
    codewords: Array
    llrs: Array
    decoded: Array
    ambiguous: Array
    passed: Array
    paths: Array
    metrics: Array
    subtracted: Array


class Counts(NamedTuple):
    """The frames written, those of them that the decoder gets wrong, and the ambiguous ones, written or not."""

    written: int
    wrong: int
    ambiguous: int


def write_bench_files(
    folder: PathName, setting: BenchSetting, batches: Iterable[TestFrames], unambiguous: bool
) -> Counts:
    """Write all the files. If ``unambiguous``, the ambiguous frames are left out.

    No file is replaced until every one is complete, so that a folder never mixes two sets of vectors.
    """
    files, wrong, marks = {f"{name}.mem": bytearray() for name in TestFrames._fields}, 0, []
    for batch in batches:
        marks.append(batch.ambiguous)
        kept = TestFrames._make(array[~batch.ambiguous] for array in batch) if unambiguous else batch
        wrong += int((kept.decoded != kept.payloads).any(axis=1).sum())
        if len(kept.payloads):
            for name, array in kept._asdict().items():
                files[f"{name}.mem"] += _memory_lines(name, array, setting)
    ambiguous = np.concatenate(marks)
    if unambiguous:
        if ambiguous.all():
            raise InputError("a tie or saturation may decide every frame; widen `fixed`, or drop `unambiguous`")
        setting = setting.without(ambiguous)
    parameters = setting.parameters()
    others = _packages(setting.code) | {
        **readme_moved_aside(Path(folder)),
        "code.json": json_output(setting.code.to_json()),
        "parameters.svh": "".join(f"localparam int {name} = {value};\n" for name, value in parameters.items()).encode(),
        "README.txt": _description(setting, wrong).encode(),
    }
    outdated = [name for name in _earlier_packages(Path(folder)) if name not in others]
    write_together({Path(folder) / name: bytes(content) for name, content in (files | others).items()})
    for name in outdated:
        try:
            (Path(folder) / name).unlink(missing_ok=True)
        except OSError as error:  # as on Windows, while a simulator has it open
            warn(f"cannot delete {Path(folder) / name} ({error.strerror}), which is of an earlier set; do not use it")
    return Counts(parameters["FRAMES"], wrong, int(ambiguous.sum()))


def _memory_lines(name: str, array: Array, setting: BenchSetting) -> bytes:
    """One field of some frames, as the lines of its memory file."""
    rows = array.reshape(len(array), -1)
    return number_lines(rows, setting.parameters()[_WIDTHS[name]]) if name in _WIDTHS else bit_lines(rows)


def _earlier_packages(folder: Path) -> list[str]:
    """The packages that an earlier set of vectors left in the folder, as its README.txt lists them.

    Only these may be deleted. Any other file is the user's.
    """
    with suppress(OSError):
        description = (folder / "README.txt").read_text(errors="replace")
        if description.startswith(_TITLE):
            return [name for name in ("code.sv", "block0.sv", "block1.sv") if name in description]
    return []


def _packages(code: Code) -> dict[str, bytes]:
    """The SystemVerilog package of each code block, by the name of its file."""
    if len(code.blocks) == 1:
        return {"code.sv": systemverilog(code)}
    blocks = enumerate(code.blocks)
    return {f"block{number}.sv": systemverilog(block, package=f"{PACKAGE}_{number}") for number, block in blocks}


def _description(setting: BenchSetting, wrong: int) -> str:
    """The text of README.txt."""
    code, fixed, size = setting.code, setting.decoder.fixed, setting.parameters()
    kinds = {
        "as they came": setting.ordinary,
        "chosen since they fail": setting.failing,
        "amplified": setting.saturating,
    }
    spans, first = [], 0
    for kind, count in kinds.items():
        if count:
            spans.append(f"{first} to {first + count - 1} {kind}")
        first += count
    parts = "code.sv is the code as a package."
    if len(code.blocks) > 1:
        own = code.blocks[0]
        parts = (
            f"block0.sv and block1.sv are the blocks as packages. Block 0 has the first {own.K} payload bits and\n"
            f"the first {own.E} bits sent; block 1 has the next. An odd last bit is a 0 that no decoder reads."
        )
    return f"""{_TITLE} {code}, from polardesign
Decoder: {setting.decoder}
Channel: {setting.where}
Frames:  {"; ".join(spans)}. The decoder gets {wrong} wrong.

Each .mem file is hex for $readmemh, with a line for each frame.

payloads.mem    one word of {code.K} bits; bit i is payload bit i, so the first bit is written last
codewords.mem   one word of {code.E} bits; bit i is the i-th bit sent
llrs.mem        {code.E} words of {fixed.channel_bits} bits in two's complement, the first bit sent first;
                a positive LLR favours 0, and one unit is a true LLR of {fixed.step:g}
decoded.mem     one word of {code.K} bits: the payload that the decoder must give, ordered as payloads.mem
ambiguous.mem   one bit: 1 if a tie or saturation may decide the payload or the CRC verdict. Where it is 0,
                any rule for ties gives both, and so does a decoder that takes whole nodes; metrics may differ
passed.mem      one word with a bit for each block; bit b is 1 if block b passes its CRC, or has none
paths.mem       for each block, one {size["PATHS_BITS"]}-bit word: how many paths its last list holds
metrics.mem     for each block, {size["LIST_SIZE"]} x {fixed.metric_bits}-bit words: that list's final metrics,
                least first; a place with no path holds {fixed.metric_limit}
subtracted.mem  for each block, one {size["SUBTRACTED_BITS"]}-bit word: the sum of all that was taken off them
parameters.svh  these sizes, to `include
{parts} code.json is its code file.

Channel LLRs stop at +-{fixed.channel_limit}, inner LLRs at +-{fixed.inner_limit} ({fixed.inner_bits} bits), \
and metrics at {fixed.metric_limit}.
Copies of a bit are added and then cut. A punctured bit is 0, and a shortened one the inner limit.
Check nodes are min-sum. At each bit of u, a path that disagrees with its LLR adds |LLR|, and is cut.
At a free bit the paths are sorted by metric, then with v = TIE_BITS before the other value, then by
their parents' order, and the best are kept. After every bit, the least metric is taken from all.
The winner is the first path of least metric among those that pass the CRC, or among all if none does.
"""
