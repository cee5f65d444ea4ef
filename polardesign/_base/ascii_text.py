"""Text in readable ASCII, for a stream that does not take UTF-8, such as a redirected one on Windows."""

import re
import unicodedata

_SIGNS = {
    "−": "-", "–": "-", "·": "*", "×": "x", "÷": "/", "…": "...", "±": "+-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~",
    "√": "sqrt ", "²": "^2", "⁻": "^-", "⁺": "^+", "½": "1/2", "→": "->", "←": "<-", "⊕": "xor", "⊗": "(x)",
    "⪯": "<=", "≺": "<", "⊂": "in", "⌈": "ceil(", "⌉": ")", "⌊": "floor(", "⌋": ")", "■": "#", "λ": "lambda",
}  # fmt: skip


def in_ascii(text: str) -> str:
    """Signs are spelled out, Greek letters named, and accents left off. Anything else is escaped.

    >>> in_ascii("Drăgoi: |λ| ≤ 2·α, Σ log₂ и")
    'Dragoi: |lambda| <= 2*alpha, Sigma log2 \\\\u0438'
    """
    return re.sub(r"[^\x00-\x7f]", lambda found: _spelled(found[0]), text)


def _spelled(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    bare = "".join(each for each in unicodedata.normalize("NFKD", character) if not unicodedata.combining(each))
    return bare if bare.isascii() else character.encode("ascii", "backslashreplace").decode()


def is_legacy(stream: object) -> bool:
    """Whether a text stream has an encoding other than Unicode's."""
    return not str(getattr(stream, "encoding", None) or "utf").lower().startswith("utf")
