"""The arithmetic that case files use, worked out on numpy matrices. Nothing here can run code."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

MOST_CELLS = 20_000_000
_TOKEN = re.compile(
    r"(?P<space>[ \t]*)(?P<token>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
    r"|[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*|\.[*/^']|[=~!<>]=|&&|\|\||\S|\n)"
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": True, "false": False}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "asin", "atan", "exp", "log")},
    **{name: getattr(np, name) for name in ("abs", "floor", "ceil", "isinf", "isnan", "deg2rad", "rad2deg")},
    "find": lambda x: np.flatnonzero(x.T)[:, None] + 1.0,
    "size": lambda x, axis: float(x.shape[_positions(axis, 2).item()]),
    "zeros": lambda *shape: _filled(shape, 0.0),
    "ones": lambda *shape: _filled(shape, 1.0),
}
_LEVELS: list[dict[str, Callable[..., Any]]] = [  # From the loosest binding to the tightest.
    {"|": np.logical_or, "||": np.logical_or},
    {"&": np.logical_and, "&&": np.logical_and},
    {"==": np.equal, "~=": np.not_equal, "!=": np.not_equal}
    | {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    {},  # Ranges.
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide, ".*": np.multiply, "./": np.divide},
]


class NotUnderstood(Exception):
    """A piece of MATLAB that is outside what is interpreted. As a variable's value, it stands for an unknown."""


def _within_limit(cells: float) -> None:
    if not cells <= MOST_CELLS:
        raise NotUnderstood(f"it makes a matrix of more than {MOST_CELLS:,} cells")


def _filled(shape: tuple[Any, ...], value: float) -> Any:
    rows, columns = (int(size.item()) for size in (shape * 2 if len(shape) == 1 else shape))
    _within_limit(rows * columns)
    return np.full((rows, columns), value)


def grown(matrix: Any, shape: list[int]) -> Any:
    """A matrix padded with zeros to at least this shape, as assigning past its end does."""
    rows, columns = np.maximum(matrix.shape, shape).tolist()
    _within_limit(rows * columns)
    return np.pad(matrix, ((0, rows - matrix.shape[0]), (0, columns - matrix.shape[1])))


def _positions(index: Any, size: int, may_grow: bool = False) -> Any:
    """Zero-based positions for one MATLAB subscript. None is the colon."""
    if index is None:
        return np.arange(size)
    at = np.flatnonzero(index.T) if index.dtype == bool else index.T.ravel() - 1
    if ((at < 0) | (at >= (MOST_CELLS if may_grow else size)) | (at != np.floor(at))).any():
        raise NotUnderstood("a subscript lies outside its matrix")
    return at.astype(int)


def _apply(operator: str, function: Callable[..., Any], left: Any, right: Any) -> Any:
    scalars = {"*": left.size == 1 or right.size == 1, "/": right.size == 1, "^": left.size == right.size == 1}
    if not scalars.get(operator, True):
        raise NotUnderstood(f"{operator} between matrices is not interpreted")
    _within_limit(np.prod(np.broadcast_shapes(left.shape, right.shape), dtype=float))
    return function(left.astype(float), right.astype(float))


class Expression:
    """A recursive-descent reader of one expression, which yields its value as it goes."""

    def __init__(self, text: str, variables: Mapping[str, Any]) -> None:
        self.tokens = [(match["token"], bool(match["space"])) for match in _TOKEN.finditer(text.strip())]
        self.tokens += [("", False)] * 2
        self.variables = variables
        self.at = 0
        self.in_matrix = False  # Between square brackets, a space can separate two elements.
        self.last: int | None = None  # What `end` means.

    def value(self) -> Any:
        result = self._binary()
        self._expect("")
        return result

    def target(self) -> tuple[str, list[Any]]:
        """Read ``name(rows, columns)`` as the left side of an assignment."""
        name = self._take()
        self._expect("(")
        subscripts = self._subscripts(self._variable(name), assigning=True)
        self._expect("")
        return name, subscripts

    def _peek(self) -> str:
        return self.tokens[min(self.at, len(self.tokens) - 1)][0]

    def _take(self) -> str:
        self.at += 1
        return self.tokens[min(self.at, len(self.tokens)) - 1][0]

    def _expect(self, token: str) -> None:
        if (found := self._take()) != token:
            raise NotUnderstood(f"{found!r} is not interpreted there" if found else "it ends too soon")

    def _starts_element(self) -> bool:
        """In ``[1 -2]`` and ``[a (2)]`` the space starts a new element; in ``[1 - 2]`` it does not."""
        (token, before), (_, after) = self.tokens[self.at : self.at + 2]
        return self.in_matrix and before and (token == "(" or (token in ("+", "-") and not after))

    def _binary(self, level: int = 0) -> Any:
        if level == len(_LEVELS):
            return self._signed(self._power)
        left = self._binary(level + 1)
        if not _LEVELS[level]:
            return self._range(left, level + 1)
        while self._peek() in _LEVELS[level] and not self._starts_element():
            operator = self._take()
            left = _apply(operator, _LEVELS[level][operator], left, self._binary(level + 1))
        return left

    def _range(self, first: Any, level: int) -> Any:
        bounds = [first]
        while self._peek() == ":" and len(bounds) < 3:
            self._take()
            bounds.append(self._binary(level))
        if len(bounds) == 1:
            return first
        start, stop = float(first.item()), float(bounds[-1].item())
        step = float(bounds[1].item()) if len(bounds) == 3 else 1.0
        _within_limit(steps := np.floor((stop - start) / step + 1e-10))
        return (start + step * np.arange(max(steps + 1, 0)))[None, :]

    def _signed(self, operand: Callable[[], Any]) -> Any:
        if self._peek() not in ("+", "-", "~", "!"):
            return operand()
        sign, value = self._take(), self._signed(operand)
        return value == 0 if sign in "~!" else value * (-1.0 if sign == "-" else 1.0)

    def _power(self) -> Any:
        left = self._atom()
        while self._peek() in ("^", ".^", "'", ".'"):
            operator = self._take()
            left = left.T if "'" in operator else _apply(operator, np.power, left, self._signed(self._atom))
        return left

    def _enclosed(self, read: Callable[[], Any], *, in_matrix: bool = False, last: int | None = None) -> Any:
        outer = self.in_matrix, self.last
        self.in_matrix, self.last = in_matrix, self.last if last is None else last
        result = read()
        self.in_matrix, self.last = outer
        return result

    def _atom(self) -> Any:
        token = self._take()
        if token == "(":
            inner = self._enclosed(self._binary)
            self._expect(")")
            return inner
        if token == "[":
            return self._enclosed(self._matrix, in_matrix=True)
        if re.match(r"\.?[0-9]", token):
            return np.array([[float(token.lower().replace("d", "e"))]])
        if token == "end" and self.last is not None:
            return np.array([[float(self.last)]])
        if self._peek() != "(" or self._starts_element():
            return self._variable(token)
        self._take()
        if token in _FUNCTIONS and token not in self.variables:
            return np.atleast_2d(_FUNCTIONS[token](*self._arguments([None, None])))
        matrix = self._variable(token)
        subscripts = self._subscripts(matrix)
        _within_limit(np.prod([len(at) for at in subscripts], dtype=float))
        if len(subscripts) == 2:
            return matrix[np.ix_(*subscripts)]
        picked = matrix.T.ravel()[subscripts[0]]
        return picked[None, :] if len(matrix) == 1 else picked[:, None]

    def _variable(self, name: str) -> Any:
        value = self.variables.get(name, _CONSTANTS.get(name))
        if value is None:
            raise NotUnderstood(f"{name!r} is not known" if name else "it ends too soon")
        if isinstance(value, NotUnderstood):
            raise value
        return np.atleast_2d(value)

    def _arguments(self, lasts: list[int | None]) -> list[Any]:
        arguments = []
        for last in lasts:
            if colon := self._peek() == ":":
                self._take()
            arguments.append(None if colon else self._enclosed(self._binary, last=last))
            if self._peek() != ",":
                break
            self._take()
        self._expect(")")
        return arguments

    def _subscripts(self, matrix: Any, assigning: bool = False) -> list[Any]:
        rows, columns = matrix.shape
        start, arguments = self.at, self._arguments([rows, columns])
        if len(arguments) == 2:
            return [_positions(index, size, assigning) for index, size in zip(arguments, matrix.shape)]
        if rows != matrix.size and any(token == "end" for token, _ in self.tokens[start : self.at]):
            self.at = start  # A lone subscript runs over all the cells, so its `end` was read wrongly.
            arguments = self._arguments([matrix.size])
        return [_positions(arguments[0], matrix.size)]

    def _matrix(self) -> Any:
        rows: list[list[Any]] = [[]]
        cells = 0
        while (token := self._peek()) != "]":
            if token in (";", "\n", ","):
                self._take()
                rows += [[]] * (token != ",")
            elif (element := self._binary()).size:
                _within_limit(cells := cells + element.size)
                rows[-1].append(element)
        self._take()
        blocks = [np.hstack(row) for row in rows if row]
        for number, block in enumerate(blocks, 1):
            if block.shape[1] != blocks[0].shape[1]:
                raise NotUnderstood(f"its row {number} has {block.shape[1]} columns and its first {blocks[0].shape[1]}")
        return np.vstack(blocks) if blocks else np.zeros((0, 0))
