"""A row of tokens with its brackets matched, and the kinds of tokens that the passes over it ask for."""

from __future__ import annotations

from collections.abc import Iterator

from lark import Token

from ....support import limits
from .functions import RESERVED

CLOSING = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}
GAPS = {"COMMA", "SEMICOLON", "PERIOD", "NEWLINE", "ADJACENT", "AND", "OR", "WITH", "THEN", "IF", "OTHERWISE"}
OPERATORS = {"SIGN", "TIMES", "OVER", "QUOTIENT", "PERCENT", "MOD", "_POWER", "RELATION", "BITWISE"}
TESTS = {"RELATION", "PROPERTY", "MULTIPLE_OF", "DIVIDES", "_IN"}
EQUALS = ("=", "==", ":=")

# It stands before the first token and after the last.
EDGE = Token("PERIOD", "", start_pos=0, end_pos=0)


class Misplaced(Exception):
    """A fault at a token."""

    def __init__(self, message: str | None, token: Token) -> None:
        self.message, self.token = message, token


def made(kind: str, at: Token, value: str | None = None) -> Token:
    """Return a token at the place of another."""
    return Token.new_borrow_pos(kind, at.value if value is None else value, at)


def _opens(token: Token) -> str | None:
    """Return the bracket that closes this token, if it is an opening one."""
    return ")" if token.type == "_MODULO" else CLOSING.get(token.value)


def ends_operand(token: Token) -> bool:
    return token.type in ("NUMBER", "NAME", "_CLOSE_BAR") or token.value in CLOSING.values()


def starts_operand(token: Token) -> bool:
    return token.type in ("NAME", "FUNCTION", "LOG", "BIG", "_OPEN_BAR") or token.value in CLOSING


class Row:
    """A list of tokens with its brackets matched: the ``partner`` of each opening one, and the ``depth`` of all."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.partner: dict[int, int] = {}
        self.depth: list[int] = []
        self.unclosed: list[int] = []
        for i, token in enumerate(tokens):
            if token.value in CLOSING.values():
                if not self.unclosed or _opens(tokens[self.unclosed[-1]]) != token.value:
                    raise Misplaced("this bracket closes none of its kind", token)
                self.partner[self.unclosed.pop()] = i
            self.depth.append(len(self.unclosed))
            if _opens(token):
                self.unclosed.append(i)
                if len(self.unclosed) > limits.MAX_TEXT_NESTING:
                    raise Misplaced(None, token)

    def __getitem__(self, i: int) -> Token:
        return self.tokens[i] if 0 <= i < len(self.tokens) else EDGE

    def __iter__(self) -> Iterator[tuple[int, Token]]:
        return enumerate(self.tokens)

    def inside(self, i: int) -> list[int]:
        """Return the positions directly inside the bracket that opens at ``i``."""
        return [j for j in range(i + 1, self.partner[i]) if self.depth[j] == self.depth[i] + 1]

    def is_spaced(self, i: int) -> bool:
        """Tell whether there is a space before a token."""
        return self[i - 1].end_pos != self[i].start_pos

    def starts_equation(self, i: int) -> bool:
        """Tell whether a value of a function and an equals sign follow from ``i`` on."""
        return self[i].type == "FUNCTION" and self[i].lower() not in RESERVED and self.is_assigned(i)

    def has_argument(self, i: int) -> bool:
        """Tell whether a bracket or a subscript follows the name at ``i``, which is no subscript itself."""
        return self[i + 1].value in ("(", "[", "_") and self[i - 1].value != "_"

    def is_assigned(self, i: int) -> bool:
        """Tell whether an equals sign follows the argument of the name at ``i``."""
        argument = i + 1 + (self[i + 1].value == "_")
        return self[self.partner.get(argument, argument) + 1].value in EQUALS
