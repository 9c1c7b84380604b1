"""A user's `symbol`: the little of LaTeX that a symbol needs. No other command ever reaches a typesetter."""

import re
from collections import deque
from typing import Annotated

from pydantic import AfterValidator

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_OTHER_SIGNS = (
    "varepsilon vartheta varphi varrho ell infty partial nabla circ ast star prime perp parallel cdot times "
    "langle rangle max min ln log"
)
_SIGNS = (*GREEK.values(), *_OTHER_SIGNS.split(), ",", " ")
# Each command with its number of arguments.
_COMMANDS = dict.fromkeys(_SIGNS, 0) | {"frac": 2}
_COMMANDS |= dict.fromkeys(("dot", "ddot", "bar", "overline", "hat", "tilde", "vec", "sqrt"), 1)
_COMMANDS |= dict.fromkeys(("mathrm", "mathit", "mathbf", "mathcal"), 1)
_SPELLINGS = {letter: rf"\{name} " for letter, name in GREEK.items()}
_SPELLINGS |= {
    "µ": r"\mu ",
    "∆": r"\Delta ",
    "∞": r"\infty ",
    "′": "'",
    "″": "''",
    "‴": "'''",
    "’": "'",
    "−": "-",
}
_SPELLINGS |= {"ṁ": r"\dot{m}", "·": r"\cdot ", "²": "^2", "³": "^3"}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_LONGEST, _DEEPEST = 100, 4


def checked_symbol(typed: str) -> str:
    r"""The symbol in one spelling that LaTeX, matplotlib and Word all read alike. Raises ValueError.

    >>> checked_symbol("ΔT_sat")
    '\\Delta T_{\\mathrm{sat}}'
    """
    if re.search(r"[\x00-\x1f]", typed):
        raise ValueError(r"in double quotes, \t, \b and the like are control characters. Use single quotes")
    if len(typed) > _LONGEST:
        raise ValueError(f"a symbol has at most {_LONGEST} characters")
    text = re.sub(r"^\$(.*)\$$", r"\1", typed.strip())
    text = re.sub(r"\\text(?:rm)?(?![A-Za-z])", r"\\mathrm", text.translate(str.maketrans(_SPELLINGS)))
    # LaTeX would lower only the s of T_sat, which nobody means.
    text = re.sub(r"_([A-Za-z0-9]{2,})", r"_{\\mathrm{\1}}", text)
    tokens = deque(_TOKEN.findall(text))
    try:
        latex = _row(tokens, 0) if tokens else ""
        if tokens:
            raise ValueError("a } has no {")
    except ValueError as error:
        raise ValueError(f"this cannot be typeset: {error}. Write it as in q'', T_w or \\dot{{m}}") from None
    return re.sub(r"(?<=[A-Za-z]) (?![A-Za-z])", "", latex)


Symbol = Annotated[str, AfterValidator(checked_symbol)]


def _row(tokens: deque[str], depth: int) -> str:
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    row = ""
    while tokens and tokens[0] != "}":
        row += _atom(tokens, depth) + _scripts(tokens, depth)
    if not re.sub(r"\\[, ]", "", row):
        raise ValueError("something is empty")
    return row


def _scripts(tokens: deque[str], depth: int) -> str:
    found: dict[str, str] = {}
    while tokens and tokens[0] in ("_", "^", "'"):
        if (mark := tokens.popleft()) == "'" and "^" not in found:
            found[mark] = found.get(mark, "") + mark
        elif mark == "'" or mark in found:
            raise ValueError("a letter has two subscripts or two superscripts")
        else:
            found[mark] = _argument(tokens, depth)
    primes, below, above = (found.get(mark, "") for mark in "'_^")
    if primes and above:
        primes, above = "", r"\prime " * len(primes) + above
    return primes + f"_{{{below}}}" * bool(below) + f"^{{{above}}}" * bool(above)


def _argument(tokens: deque[str], depth: int) -> str:
    if not tokens or tokens[0] != "{":
        return _atom(tokens, depth + 1)
    tokens.popleft()
    inner = _row(tokens, depth + 1)
    if not tokens:
        raise ValueError("a { has no }")
    tokens.popleft()
    return inner


def _atom(tokens: deque[str], depth: int) -> str:
    if not tokens or tokens[0] in ("}", "_", "^", "'") or depth > _DEEPEST:
        raise ValueError("a letter is missing")
    if tokens[0] == "{":
        return f"{{{_argument(tokens, depth)}}}"
    if re.fullmatch(r"[A-Za-z0-9+\-*/,.()\[\]|]", token := tokens.popleft()):
        return token
    if not token.startswith("\\") or (count := _COMMANDS.get(token[1:])) is None:
        raise ValueError(f"a symbol cannot hold {token}")
    arguments = "".join(f"{{{_argument(tokens, depth)}}}" for _ in range(count))
    return token + (arguments or " " * token[1:].isalpha())
