"""How a row is cut into cells, and how a number is spelled. All text is in lower case."""

import csv
import re

SPACE = " "  # as a delimiter: any run of white space

_DIGITS = r"(?:[0-9]{1,400}(?:[.,][0-9]{0,400})?|[.,][0-9]{1,400})(?:[ed][+-]?[0-9]{1,4})?"
_NUMBER = rf"(?:{_DIGITS}|nan|inf(?:inity)?)"
_IMAGINARY = (
    rf"(?:{_NUMBER}(?: ?\* ?(?:1[ij]|[ij]m?)| ?[ij]m?)|1?[ij] ?\* ?{_NUMBER}|[ij]{_NUMBER}?)"
)
_SIGNS = r" ?[+-] ?[+-]? ?"  # Some programs write "1+-2j".
_REAL = rf"(?:[+-] ?)?{_NUMBER}"
_VALUE = rf"{_REAL}(?:{_SIGNS}{_IMAGINARY})?|(?:[+-] ?)?{_IMAGINARY}"
_SPACED_CELL = re.compile(rf"(?:\( ?(?:{_VALUE}) ?\)|{_VALUE})(?= |$)|[^ ]+")
_CELL = re.compile(
    rf"(?P<real>{_REAL})(?:(?P<signs>{_SIGNS})(?P<imaginary>{_IMAGINARY}))?"
    rf"|(?P<sign>[+-] ?)?(?P<alone>{_IMAGINARY})"
)
_UNIT = re.compile(r"^1?[ij] ?\* ?|^[ij](?!nf)| ?\* ?1[ij]$| ?\*? ?[ij]m?$")
_PAIR = re.compile(rf"\(\s{{0,40}}({_REAL})\s{{0,40}}[,;]\s{{0,40}}({_REAL})\s{{0,40}}\)")
_TUPLE = re.compile(r"\s*\(([^()]*|\([^()]*\),.*\))\)[,;\s]*")  # a whole row in round brackets
_MISSING = re.compile(r"|na|n/a|null|none|<na>|--?|#n/[ad]|#nv|#[\w/]+[!?]")
_NOISE = str.maketrans("", "", "[]{}")

ANY_NUMBER = re.compile(rf"(?<![^\W_])(?<![_.]){_DIGITS}")
COMPLEX_NUMBER = re.compile(
    rf"(?<![\w.]){_DIGITS}\*?[ij]m?(?!\w)|[0-9.]{_SIGNS}{_IMAGINARY}(?![\w])|nan[ij]\b"
)


def without_brackets(text: str) -> str:
    """Drops square brackets, and respells C++ and Fortran's "(re, im)" as "re+imj"."""
    if "[" in text or "{" in text:
        balanced = text.count("[") + text.count("{") == text.count("]") + text.count("}")
        text = text.translate(_NOISE) if balanced else text
    if "(" in text and ("," in text or ";" in text) and _PAIR.search(text):
        others = _PAIR.sub("", text)
        decimal_commas = (";" in others or "\t" in others) and re.search("[0-9],[0-9]", others)
        if not decimal_commas and not COMPLEX_NUMBER.search(others):
            text = _PAIR.sub(r"\1+\2j", text)
    row = _TUPLE.fullmatch(text) if "(" in text[:40] else None
    return row[1] if row else text


def split(text: str, delimiter: str) -> list[str]:
    if '"' in text:
        if text.count('"') == 2 and text[0] == text[-1] == '"':  # a whole row in one cell
            return split(text[1:-1], delimiter)
        try:
            quoted = text.replace("\t", " ").strip() if delimiter == SPACE else text
            return next(csv.reader([quoted], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return [text]
    if delimiter != SPACE:
        return text.split(delimiter)
    words = text.split()
    units = text.count("i") + text.count("j")
    whole = units == 0 or (units == len(words) and all(word[-1] in "ij)" for word in words))
    if whole and "+ " not in text and "- " not in text and "( " not in text:
        return words
    return _SPACED_CELL.findall(" ".join(words))


def parse(cell: str) -> tuple[complex, bool] | None:
    """A cell's value and whether it has an imaginary part, or None if it is no number."""
    cell = " ".join(cell.strip().strip("'").split())
    bracketed = cell[:1] == "(" and cell[-1:] == ")"
    if _MISSING.fullmatch(cell):
        return complex("nan"), False
    match = _CELL.fullmatch(cell[1:-1].strip() if bracketed else cell)
    if not match:
        return None
    real, imaginary = _float(match["real"] or "0"), match["imaginary"] or match["alone"]
    if not imaginary:  # An accountant's "(1.5)" is negative.
        return None if bracketed and abs(real) > 0 else (complex(real), False)
    sign = (-1) ** (match["signs"] or match["sign"] or "").count("-")
    return complex(real, sign * _float(_UNIT.sub("", imaginary, count=1) or "1")), True


def parse_plain_row(row: list[str], decimal_comma: bool) -> tuple[list[complex], bool] | None:
    """The quick way, for cells that Python can read and that are all complex or all real."""
    text = "\0".join(row).replace("i", "j")
    units = text.count("j")
    if decimal_comma:
        text = text.replace(",", ".")
    if "_" in text or not (units == len(row) or (units == 0 and "(" not in text)):
        return None
    try:
        values = list(map(complex, text.replace(" + ", "+").replace(" - ", "-").split("\0")))
    except ValueError:
        return None
    return (values, units > 0) if len(values) == len(row) else None


def _float(text: str) -> float:
    return float(text.replace(" ", "").replace(",", ".").replace("d", "e"))
