"""Options written so that they can be pasted into a shell."""

import shlex
from collections.abc import Iterable

from looppair.base.words import name_list

_WIDTH = 76


def with_names(start: str, names: Iterable[str]) -> str:
    """Text that ends in a list of names. It is continued over short lines, so that no terminal breaks it."""
    lines = [start]
    for name in names:
        word = shlex.quote(name_list([name]))
        if len(lines[-1]) + len(word) > _WIDTH:
            lines.append("")
        lines[-1] += f"{word},"
    return "\\\n".join(lines).removesuffix(",")
