"""Signs latitudes and longitudes by a column of N and S, or of E and W."""

import re

from tradespace.base._errors import quote
from tradespace.values._angles import letters_of, sign_of
from tradespace.values._entries import Entry

_OWN_HEADERS = {
    "latitude": re.compile(r"n(or)?s|sn|north(or)?south|lat(itude)?(ns|dir(ection)?|ref|h)"),
    "longitude": re.compile(
        r"e(or)?w|we|east(or)?west|(lng|lon|long|longitude)(ew|dir(ection)?|ref|h)"
    ),
}
_STEMS = {"latitude": ("lat",), "longitude": ("lon", "lng")}
_SHARED_HEADER = re.compile(r"hem.*|.*hem(i|isphere)?|dir(ection)?|ref|quadrant|cardinal|column")


def gives_hemisphere(header: str, cells: list[Entry], coordinate: str, is_next: bool) -> bool:
    """By its header, or else because it has only such letters and directly follows the numbers."""
    name, texts = letters_of(header), {cell.raw for cell in cells if cell.raw}
    sides = [text for text in texts if sign_of(text, coordinate)]
    if _OWN_HEADERS[coordinate].fullmatch(name):
        return True
    if name.startswith(_STEMS[coordinate]) or _SHARED_HEADER.fullmatch(name):
        return bool(sides)
    is_label = any(word in name for word in ("name", "id", "site", "region", "zone", "label"))
    only_letters = len(sides) == len(texts) > 0 and all(len(letters_of(t)) == 1 for t in texts)
    return is_next and only_letters and not is_label


def signed(number: Entry, side: Entry, coordinate: str) -> Entry:
    """A number that is already negative stays so in the south or west."""
    text, sign = number.raw, sign_of(side.raw, coordinate)
    if not side.raw:
        return number
    if sign is None:
        choice = "N or S" if coordinate == "latitude" else "E or W"
        raise side.error(f"must be {choice}, not {quote(side.raw)}")
    is_negative = text.startswith(("-", "\N{MINUS SIGN}"))
    if is_negative and sign > 0:
        raise side.error(
            f"{quote(side.raw)} contradicts the {coordinate} {text}; remove the sign or the letter"
        )
    return number if is_negative or sign > 0 else Entry("-" + text.lstrip("+"), number.where)
