"""Signs latitudes and longitudes by a column of N and S, or of E and W."""

import re

from tradespace.base._errors import quote
from tradespace.values._entries import Entry

_SIDES = {
    "latitude": {"n": 1, "north": 1, "northern": 1, "s": -1, "south": -1, "southern": -1},
    "longitude": {"e": 1, "east": 1, "eastern": 1, "w": -1, "west": -1, "western": -1},
}
_SIDES["latitude"] |= {"북": 1, "북위": 1, "남": -1, "남위": -1}
_SIDES["longitude"] |= {"동": 1, "동경": 1, "서": -1, "서경": -1}
_OWN_HEADERS = {
    "latitude": re.compile(r"n(or)?s|sn|north(or)?south|lat(itude)?(ns|dir(ection)?|ref|h)"),
    "longitude": re.compile(
        r"e(or)?w|we|east(or)?west|(lng|lon|long|longitude)(ew|dir(ection)?|ref|h)"
    ),
}
_STEMS = {"latitude": ("lat",), "longitude": ("lon", "lng")}
_SHARED_HEADER = re.compile(r"hem.*|.*hem(i|isphere)?|dir(ection)?|ref|quadrant|cardinal|column")

COORDINATES = tuple(_SIDES)


def _letters(header: str) -> str:
    return re.sub(r"[\W\d_]", "", header.lower()).removeprefix("gps")


def sign_of(text: str, coordinate: str) -> int | None:
    """
    >>> [sign_of(text, "longitude") for text in ("W", "east", "S/W", "NE", "N", "Wales")]
    [-1, 1, -1, 1, None, None]
    """
    letters, (north, east) = _letters(text), _SIDES.values()
    for cut in range(1, min(len(letters), 9)):
        if letters[:cut] in north and letters[cut:] in east:
            return north[letters[:cut]] if coordinate == "latitude" else east[letters[cut:]]
    return _SIDES[coordinate].get(letters)


def gives_hemisphere(header: str, cells: list[Entry], coordinate: str, is_next: bool) -> bool:
    """By its header, or else because it has only such letters and directly follows the numbers."""
    name, texts = _letters(header), {cell.raw for cell in cells if cell.raw}
    sides = [text for text in texts if sign_of(text, coordinate)]
    if _OWN_HEADERS[coordinate].fullmatch(name):
        return True
    if name.startswith(_STEMS[coordinate]) or _SHARED_HEADER.fullmatch(name):
        return bool(sides)
    is_label = any(word in name for word in ("name", "id", "site", "region", "zone", "label"))
    only_letters = len(sides) == len(texts) > 0 and all(len(_letters(t)) == 1 for t in texts)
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
