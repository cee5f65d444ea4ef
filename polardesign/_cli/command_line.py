"""The command line as ``made_by`` records it."""

import shlex
from collections.abc import Sequence

from polardesign._base.made_by import without_folders

# These say where the result goes or the work is done. The result is the same without them.
_WITH_A_VALUE = ("--output", "--plot", "--format", "--jobs", "--scheduler")
_SHORT_WITH_A_VALUE = ("-o", "-j")


def recorded_command(arguments: Sequence[str]) -> str:
    """The command without folders, and without the options that cannot change its result.

    >>> recorded_command("compare /home/ada/a.json --rate 1/2 -j2 --plot=x.pdf --json -o out.json".split())
    'polardesign compare a.json --rate 1/2'
    """
    kept, words = ["polardesign"], iter(arguments)
    for word in words:
        if word in (*_WITH_A_VALUE, *_SHORT_WITH_A_VALUE):
            next(words, None)
        elif not (word == "--json" or word.partition("=")[0] in _WITH_A_VALUE or word.startswith(_SHORT_WITH_A_VALUE)):
            flag_length = 2 if word[:1] == "-" and word[1:2].isalpha() else 0
            flag_length = word.find("=") + 1 if word.startswith("--") else flag_length
            kept.append(word[:flag_length] + without_folders(word[flag_length:]))
    return shlex.join(kept)
