"""Spreadsheet formulas that know their own value, for viewers that do not recalculate."""

import math
import operator
from collections.abc import Callable
from typing import Any

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


def _operator(sign: str, rank: int, apply: Callable, flipped: bool = False) -> Callable:
    def combine(self: "Term", other: "Operand") -> "Term":
        left, right = (term(other), self) if flipped else (self, term(other))
        # A spreadsheet works from left to right, in powers too.
        text = f"{left.bound(rank)}{sign}{right.bound(rank + 1)}"
        return Term(text, _attempt(apply, left.value, right.value), rank)

    return combine


def _attempt(apply: Callable, *values: Any) -> Any:
    """Both branches of an IF are worked out here, and the one not taken may be undefined."""
    try:
        return apply(*values)
    except (ArithmeticError, ValueError):
        return math.nan


class Term:
    """`rank` says how tightly `text` binds. The value of a range is a list."""

    __slots__ = ("rank", "text", "value")

    def __init__(self, text: str, value: Any, rank: int = _ATOM) -> None:
        self.text, self.value, self.rank = text, value, rank

    def bound(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"

    __add__ = _operator("+", _SUM, operator.add)
    __radd__ = _operator("+", _SUM, operator.add, flipped=True)
    __sub__ = _operator("-", _SUM, operator.sub)
    __rsub__ = _operator("-", _SUM, operator.sub, flipped=True)
    __mul__ = _operator("*", _PRODUCT, operator.mul)
    __rmul__ = _operator("*", _PRODUCT, operator.mul, flipped=True)
    __truediv__ = _operator("/", _PRODUCT, operator.truediv)
    __rtruediv__ = _operator("/", _PRODUCT, operator.truediv, flipped=True)
    __pow__ = _operator("^", _POWER, math.pow)
    __lt__ = _operator("<", _COMPARISON, operator.lt)
    __le__ = _operator("<=", _COMPARISON, operator.le)
    __gt__ = _operator(">", _COMPARISON, operator.gt)
    __ge__ = _operator(">=", _COMPARISON, operator.ge)
    equals = _operator("=", _COMPARISON, operator.eq)

    def __neg__(self) -> "Term":
        return Term(f"-{self.bound(_ATOM)}", -self.value, _SUM)


Operand = Term | float | str


def term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    if isinstance(operand, str):
        return Term('"{}"'.format(operand.replace('"', '""')), operand)
    return Term(repr(operand), operand, _ATOM if operand >= 0 else _SUM)


def call(name: str, apply: Callable, *operands: Operand) -> Term:
    terms = [term(operand) for operand in operands]
    text = f"{name}({','.join(each.text for each in terms)})"
    return Term(text, _attempt(apply, *(each.value for each in terms)))


def _over_numbers(name: str, apply: Callable[[list[float]], float]) -> Callable[..., Term]:
    """Such a function passes over the text in a range."""

    def flat(*values: Any) -> float:
        cells = [c for value in values for c in (value if isinstance(value, list) else [value])]
        return apply([cell for cell in cells if not isinstance(cell, str)])

    return lambda *operands: call(name, flat, *operands)


total = _over_numbers("SUM", sum)
least = _over_numbers("MIN", min)
most = _over_numbers("MAX", max)
count = _over_numbers("COUNT", len)


def when(condition: Term, then: Operand, otherwise: Operand) -> Term:
    return call("IF", lambda holds, a, b: a if holds else b, condition, then, otherwise)


def both(*conditions: Term) -> Term:
    return call("AND", lambda *holds: all(holds), *conditions)


def size(operand: Term) -> Term:
    return call("ABS", abs, operand)


def total_where(amounts: Term, *tests: tuple[Term, str, Operand]) -> Term:
    """Adds the amounts in whose place every tested range passes its comparison."""
    compare = {"<": operator.lt, ">=": operator.ge}
    found = [(cells, sign, term(limit)) for cells, sign, limit in tests]
    text = "*".join(f"({cells.text}{sign}{limit.text})" for cells, sign, limit in found)
    value = sum(
        amount
        for i, amount in enumerate(amounts.value)
        if all(compare[sign](cells.value[i], limit.value) for cells, sign, limit in found)
    )
    return Term(f"SUMPRODUCT({text}*{amounts.text})", value)


def added(terms: list[Term]) -> Term:
    return sum(terms[1:], terms[0]) if terms else term(0)
