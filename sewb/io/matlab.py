"""Interpret the statements of a MATPOWER case file without executing it.

Assignments of arithmetic, matrices and slices are followed, and so is `if`. Any other statement is passed over
where it cannot touch the grid's data, and named in an error where it could.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sewb.io.matlab_expressions import Expression, NotUnderstood, grown
from sewb.support.errors import InputError

FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline")
_COLUMN_NAMES = {  # What MATPOWER's index functions return, in order.
    "idx_bus": "PQ=1 PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q "
    "MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF MU_ST "
    "ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN PC1=11 PC2 "
    "QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
}
_HARMLESS = ("disp", "display", "fprintf", "warning", "assert", "format", "clc", "close", "tic", "toc")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction")
_HEADED = ("if", "elseif", "for", "parfor", "while", "switch", "case", "catch")
_EQUALS = re.compile(r"(?<![=~!<>])=(?!=)")
_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]++|'')*+'|"[^"\n]*+\""""
_PIECE = re.compile(
    rf"""{_STRING} | [%\#][^\n]*+ | \.\.\.[^\n]*+\n?  # A string, a comment or a continuation.
    | \{{(?:\s*+'(?:[^'\n]++|'')*+'[;,]?)++  # The start of a list of names, and then of any bracket, in one piece.
    | [(\[{{][^()\[\]{{}}'"%\#]*+
    | [^()\[\]{{}}'"%\#;,\n.]++ | . | \n""",
    re.VERBOSE,
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_ASSIGNMENT = re.compile(r"(\[[^\]=]*\]|[A-Za-z_][\w.]*)\s*([({].*?)?\s*(?<![=~!<>])=(?!=)\s*(.*)", re.DOTALL)


def _column_numbers(function: str) -> dict[str, float]:
    numbers, number = {}, 0
    for entry in _COLUMN_NAMES[function].split():
        name, _, restart = entry.partition("=")
        numbers[name] = float(number := int(restart or number + 1))
    return numbers


def _without_block_comments(text: str) -> str:
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text) if "%{" in text or "#{" in text else ():
        piece = text[start : mark.start()]
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth, start = max(depth + (1 if mark[1] == "{" else -1), 0), mark.end()
    return "".join([*kept, "" if depth else text[start:]])


def _statements(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Each statement, free of comments and continuations, with the line it starts on."""
    pieces: list[str] = []
    depth, line, start = 0, 1, 1
    for match in _PIECE.finditer(text + "\n"):
        piece = match[0]
        line += piece.count("\n")
        if piece[0] in "([{":
            depth += 1
            piece = re.sub(r"\.\.\.[^\n]*\n?", " ", piece) if "..." in piece and "'" not in piece else piece
        elif piece in ")]}":
            depth -= 1
        if depth <= 0 and piece in ";,\n":
            statement = "".join(pieces).strip()
            while bare := re.match(r"(else|try|otherwise)\s+", statement):  # A statement may follow these at once.
                yield start, bare[1]
                statement = statement[bare.end() :]
            if statement:
                yield start, statement
            pieces, depth, start = [], 0, line
        elif piece[0] not in "%#":
            pieces.append(" " if piece.startswith("...") else piece)
    if pieces:
        raise InputError(f"{source}, line {start}: a bracket opened here is never closed. Is the file cut short?")


def _evaluate(text: str, variables: dict[str, Any]) -> Any:
    if text[:1] == "[" and text[-1] == "]" and re.search(r"[0-9]", text):
        with suppress(ValueError):  # Plain numbers, which is nearly all of a case, take the fast way.
            return np.loadtxt(io.StringIO(text[1:-1].replace(";", "\n").replace(",", " ")), ndmin=2, comments=None)
    return Expression(text, variables).value()


def _assign(name: str, subscripts: str | None, text: str, variables: dict[str, Any]) -> Any:
    """The value of a variable after an assignment to it or to a slice of it."""
    value = _evaluate(text, variables)
    if not subscripts:
        return value
    _, at = Expression(name + subscripts, variables).target()
    matrix = np.atleast_2d(variables[name])
    matrix = matrix.astype(np.result_type(matrix, value))  # A mask stays one if truth values go into it.
    if len(at) == 2:
        matrix = grown(matrix, [int(positions.max(initial=-1)) + 1 for positions in at])
    if len(at) == 1:
        matrix.T.flat[at[0]] = np.broadcast_to(value.ravel(), len(at[0]))
    elif value.shape == (0, 0) and len(at[1]) == matrix.shape[1]:
        return np.delete(matrix, at[0], axis=0)
    else:
        vectors = 1 in value.shape and 1 in map(len, at) and value.size > 1
        matrix[np.ix_(*at)] = value.reshape([len(positions) for positions in at]) if vectors else value
    return matrix


def _attempt(line: int, function: Any, *arguments: Any) -> Any:
    """Call a function of the interpreter, and give back the reason in place of a value where it fails."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except NotUnderstood as reason:
        return reason if " (line " in str(reason) else NotUnderstood(f"{reason} (line {line})")
    except (ValueError, TypeError, KeyError, ArithmeticError, AttributeError, RecursionError):
        return NotUnderstood(f"its sizes or values do not fit together (line {line})")


class _Blocks:
    """Which statements run, given the `if` and other blocks around them."""

    def __init__(self) -> None:
        self.states: list[str] = []  # Each is "run", "wait" (for an else), "done" or "unknown".

    def step(self, keyword: str, condition: Any) -> None:
        known = (
            "unknown"
            if isinstance(condition, NotUnderstood)
            else "run"
            if np.size(condition) and np.all(condition)
            else "wait"
        )
        if keyword in _OPENERS:
            self.states.append(known if keyword == "if" else "unknown")
        elif keyword in _CLOSERS:
            self.states[-1:] = []
        elif self.states and self.states[-1] != "unknown":
            self.states[-1] = known if self.states[-1] == "wait" else "done"

    @property
    def skipped(self) -> bool:
        return "wait" in self.states or "done" in self.states

    @property
    def uncertain(self) -> bool:
        return "unknown" in self.states


def interpret(text: str, source: str) -> dict[str, Any]:
    """The matrices among `FIELDS`, and `bus_name`, that a case file would return."""
    variables: dict[str, Any] = {}
    blocks, prefix, names = _Blocks(), "mpc.", []
    text = _without_block_comments(text.replace("\r\n", "\n").replace("\r", "\n"))
    for number, (line, statement) in enumerate(_statements(text, source)):
        keyword = match[0] if (match := re.match(r"\w+", statement)) else ""
        reason = None
        if keyword == "function":
            if number:
                break  # A helper function: it only runs if called, and a call is not understood.
            returned = re.match(r"function\s*(?:\[\s*)?(\w+)\s*\]?\s*=", statement)
            prefix = f"{returned[1]}." if returned else "" if "[" in statement else prefix
        elif keyword in _HEADED and len(_EQUALS.findall(statement)) > (keyword in ("for", "parfor")):
            reason = f"an assignment follows its {keyword} with no comma between"
        elif keyword in (*_OPENERS, *_CLOSERS, "else", "elseif"):
            tested = keyword in ("if", "elseif")
            blocks.step(keyword, _attempt(line, _evaluate, statement[len(keyword) :], variables) if tested else True)
            if counter := re.match(r"(?:par)?for\W+(\w+)", statement):
                variables[counter[1]] = NotUnderstood(f"a loop sets {counter[1]} (line {line})")
        elif (
            keyword == "clear"
            and not blocks.skipped
            and re.fullmatch(rf"clear( +(?!all\b|{prefix[:-1]}\b)\w+)+", statement)
        ):
            variables |= dict.fromkeys(statement.split()[1:], NotUnderstood(f"a variable was cleared (line {line})"))
        elif blocks.skipped or keyword in (*_HARMLESS, "case", "otherwise", "catch"):
            continue
        elif keyword == "return" and not blocks.uncertain:
            break
        elif statement == "define_constants":
            for function in _COLUMN_NAMES:
                variables |= _column_numbers(function)
        elif not (assignment := _ASSIGNMENT.fullmatch(statement)):
            reason = "it is no assignment"
        elif assignment[3].removesuffix("()") in _COLUMN_NAMES:
            numbers = _column_numbers(assignment[3].removesuffix("()")).values()
            variables.update(zip(re.findall(r"\w+|~", assignment[1]), numbers))
        elif assignment[1] == f"{prefix}bus_name":  # Names that are edited, or not sure to be set, are not used.
            listed = assignment[3][:1] == "{" and not (assignment[2] or blocks.uncertain)
            names = [name[1:-1].replace("''", "'") for name in re.findall(_STRING, assignment[3]) if listed]
        else:
            reason = _follow(assignment, line, variables, prefix, blocks.uncertain)
        if reason:
            shown = " ".join(statement[:200].split())[:70]
            raise InputError(
                f"{source}, line {line}: '{shown}' could change the grid's data and cannot be interpreted: {reason}. "
                "Write the resulting numbers into the matrices, or save the case again with MATPOWER's savecase."
            )
    return {field: variables[prefix + field] for field in FIELDS if prefix + field in variables} | {"bus_name": names}


def _follow(
    assignment: re.Match[str], line: int, variables: dict[str, Any], prefix: str, uncertain: bool
) -> str | None:
    """Carry out an assignment. Where that fails and the grid's data is at stake, say why."""
    target, subscripts, text = assignment.groups()
    if text[:1] == "{":
        text = "{"  # A cell array is never interpreted, so there is no need to read through it.
    value: Any = NotUnderstood(f"a loop or an unknown condition governs it (line {line})")
    if re.search(r"\b(eval|evalc|evalin|assignin|load|run)\s*\(", text[:1000]):
        return "it runs other code"
    if target == prefix[:-1] and re.fullmatch(r"struct(\(\))?|\[\]", text) and not variables:
        return None
    if target[0] == "[" or target.rstrip(".") == prefix[:-1]:
        value = NotUnderstood(f"it assigns a whole case or several results (line {line})")
    elif not uncertain:
        value = _attempt(line, _assign, target, subscripts, text, variables)
    stale = NotUnderstood(f"its struct was replaced (line {line})")
    for name in re.findall(r"[\w.]+", target):
        variables |= {
            known: value if known == name else stale
            for known in (name, *variables)
            if f"{known}.".startswith(f"{name}.")
        }
        if isinstance(value, NotUnderstood) and name.rstrip(".") in (
            prefix[:-1],
            *(prefix + field for field in FIELDS),
        ):
            return str(value).removesuffix(f" (line {line})")
    return None
