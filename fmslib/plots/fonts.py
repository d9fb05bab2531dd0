"""Fonts for names in any script. A letter that no font has is reported, once for each figure."""

from contextlib import suppress
from functools import cache

from matplotlib.figure import Figure
from matplotlib.font_manager import (
    FontEntry,
    FontProperties,
    findfont,
    findSystemFonts,
    fontManager,
    get_font,
)
from matplotlib.text import Text

from fmslib.model.values import warn


def choose_fonts(figure: Figure) -> bool:
    """Add installed fonts to each text that needs them. Return whether every letter has one."""
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        families = text.get_fontfamily()
        usual = _letters(findfont(FontProperties(family=families[:1])))
        rare = sorted(c for c in set(text.get_text()) if ord(c) not in usual and c.isprintable())
        lacking.update(letter for letter in rare if not _family_with(letter))
        # Matplotlib tries the families in turn, for each letter.
        text.set_fontfamily(dict.fromkeys([*families, *filter(None, map(_family_with, rare))]))
    if lacking and not vars(figure).get("_warned_of_fonts"):
        vars(figure)["_warned_of_fonts"] = True
        warn(
            f"no installed font has {''.join(sorted(lacking)[:8])}, so the chart shows boxes. "
            "Install one, such as Noto Sans (on Debian: apt install fonts-noto-cjk fonts-noto-core)"
        )
    return not lacking


@cache
def _letters(path: str) -> frozenset[int]:
    """The code points that a font file has; none if it cannot be read."""
    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _fonts() -> list[FontEntry]:
    """Plain sans-serif ones first. Matplotlib's list lacks any installed since it was made."""
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError):
            fontManager.addfont(path)
    upright = [font for font in fontManager.ttflist if font.style == "normal"]
    # That font has every letter, but only as a box.
    usable = [font for font in upright if "LastResort" not in font.name.replace(" ", "")]
    return sorted(usable, key=lambda font: ("Sans" not in font.name, font.weight != 400, font.name))


@cache
def _family_with(letter: str) -> str | None:
    return next((font.name for font in _fonts() if ord(letter) in _letters(font.fname)), None)
