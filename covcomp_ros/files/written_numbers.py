"""Numbers as people and spreadsheets write them: 1234.5, 1234,5, 1,234.5, 1 234,5 or 1e6."""

import re
import unicodedata

_PLAIN_SIGNS = str.maketrans({'\u2212': '-', '\u2013': '-', '\u2019': "'"})
_MAX_LENGTH = 100


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf'[1-9]\d{{0,2}}(?P<separator>[{separators}])\d{{3}}(?:(?P=separator)\d{{3}})*'
    return re.compile(
        rf'[+-]?(?:{grouped}(?:[{mark}]\d*)?'
        rf'|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?)'
    )


_PATTERNS = {'.': _number_pattern('.', ", '_"), ',': _number_pattern(',', ". '_")}


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark, '.' or ',', with which the text is a number."""
    if len(text) > _MAX_LENGTH:
        return {}
    # Full-width forms and odd spaces become plain. NFKC alone would also turn 10² into 102.
    if not text.isascii():
        if any(character.isdigit() and not character.isdecimal() for character in text):
            return {}
        text = unicodedata.normalize('NFKC', text).translate(_PLAIN_SIGNS)
    values = {}
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text.strip())
        if match:
            digits = match[0].replace(match['separator'] or ' ', '')
            values[mark] = float(digits.replace(mark, '.'))
    return values


def is_ambiguous(values: dict[str, float]) -> bool:
    """True for the readings of 1,234 and of 1.234."""
    return len(set(values.values())) > 1


def describe_ambiguity(values: dict[str, float]) -> str:
    fraction, whole = sorted(values.values(), key=abs)
    return f'could be {fraction:.3f} or {whole:.0f}; write {fraction:.4f} or {whole:.0f}'
