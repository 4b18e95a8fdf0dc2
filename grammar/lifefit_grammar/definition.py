"""The grammar file: its parser, and the words and help that are drawn from it."""

import functools
import re
from collections.abc import Iterable
from importlib import resources

import lark

_DESCRIPTIONS = {
    "NAME": "a name",
    "BACKTICKED": "a name",
    "NUMBER": "a number",
    "STRING": "text in quotes",
    "MINUS": "-",
    "COMPARE": "a comparison",
    "$END": "the end of the statement",
}


@functools.cache
def _text() -> str:
    return resources.files(__package__).joinpath("lifefit.lark").read_text(encoding="utf-8")


@functools.cache
def parser() -> lark.Lark:
    return lark.Lark(_text(), parser="lalr", propagate_positions=True, maybe_placeholders=True)


def terminal_pattern(name: str) -> str:
    return parser().get_terminal(name).pattern.to_regexp()


def spelled(terminals: Iterable[str]) -> list[str]:
    """Terminals as a user would write or call them."""
    words = {
        _DESCRIPTIONS.get(name) or parser().get_terminal(name).pattern.value for name in terminals
    }
    return sorted(words, key=lambda word: (" " in word, not word.isalpha(), word))


def keywords() -> list[str]:
    return [
        word
        for word in spelled(t.name for t in parser().terminals if t.name[0] != "_")
        if word.isalpha()
    ]


@functools.cache
def statement_help() -> dict[str, list[str]]:
    """For each statement, the lines of its /// comment."""
    found = re.findall(r"((?:^///.*\n)+)([a-z]+)", _text(), re.MULTILINE)
    return {name: [line[4:] for line in comment.splitlines()] for comment, name in found}
