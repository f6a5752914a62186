"""Gives a figure's labels installed fonts that have their characters."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.text import Text


def use_fonts_that_fit(figure: Figure) -> str:
    """Returns the characters that no installed font has."""
    labels = figure.findobj(Text)
    wanted = {each for label in labels for each in label.get_text() if not each.isascii()}
    if wanted:
        wanted -= _characters(font_manager.findfont(font_manager.FontProperties()))
    families = []
    for path in _installed() if wanted else ():
        if wanted & _characters(path):
            # Matplotlib's own list is cached, and may be older than the font.
            font_manager.fontManager.addfont(path)
            families.append(ft2font.FT2Font(path).family_name)
            wanted -= _characters(path)
        if not wanted:
            break
    for label in labels if families else ():
        label.set_fontfamily([*label.get_fontfamily(), *families])
    return "".join(sorted(wanted))


def _installed() -> list[str]:
    """Upright fonts of ordinary weight first."""
    styled = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono")
    paths = sorted(font_manager.findSystemFonts())
    return sorted(paths, key=lambda path: sum(word in path.lower() for word in styled))


@cache
def _characters(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        font = ft2font.FT2Font(path)
        if font.scalable and "Last Resort" not in font.family_name:
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()
