"""Messages that were worded for a terminal, made fit for a reader who has never run looppair."""

import re
import textwrap
from collections.abc import Iterable

from looppair.output.document import Table

_COMMAND = re.compile(r"`|(?<![\w-])--[a-z]")
_CANDIDATE = re.compile(r"\bcandidate")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`-])")
_PAIRING_ASIDE = re.compile(r" \([\d-]+(,[\d-]+)+\)")
_SUBJECT = 60  # Characters that recall the message which a piece of advice came from.


class Editor:
    """It takes out the sentences that name a command or a flag, and keeps them for the report's last section.

    The user's `names` are never taken for commands, and never changed.
    """

    def __init__(self, names: Iterable[str]) -> None:
        patterns = _COMMAND, _CANDIDATE, _SENTENCE_END, _PAIRING_ASIDE
        odd = {name for name in names if len(name) > 1 and any(pattern.search(name) for pattern in patterns)}
        self._names = sorted(odd, key=len, reverse=True)
        self._advice: dict[str, str] = {}

    def plain(self, message: str) -> str:
        first, *rest = _SENTENCE_END.split(self._hidden(message))
        if _COMMAND.search(first):
            return message  # It may say that the whole result is wrong, so it is not put off.
        if commands := [sentence for sentence in rest if _COMMAND.search(sentence)]:
            self.advise(textwrap.shorten(self._shown(first), _SUBJECT), self._shown(" ".join(commands)))
        facts = " ".join([first, *(sentence for sentence in rest if sentence not in commands)])
        return self._shown(_PAIRING_ASIDE.sub("", _CANDIDATE.sub("eligible pairing", facts)))

    def advise(self, subject: str, advice: str) -> None:
        self._advice.setdefault(advice, subject)

    def advice(self) -> Table:
        return Table("Going further", ["On", "Advice"], [[subject, text] for text, subject in self._advice.items()])

    def _hidden(self, text: str) -> str:
        for number, name in enumerate(self._names):
            text = text.replace(name, _mark(number))
        return text

    def _shown(self, text: str) -> str:
        for number, name in enumerate(self._names):
            text = text.replace(_mark(number), name)
        return text


def _mark(number: int) -> str:
    """A character of Unicode's private planes, which stands in for a name."""
    return chr(0x100000 + number)
