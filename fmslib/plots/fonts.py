"""Fonts for names in any script. A letter that no font has is reported, once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


@contextmanager
def lettering(figure: Figure) -> Iterator[None]:
    """While a figure is drawn: the right fonts, and no warning for each letter."""
    if choose_fonts(figure):
        yield
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def choose_fonts(figure: Figure) -> bool:
    """Add installed fonts to each text that needs them. Return whether every letter has one."""
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families = text.get_fontfamily()
            usual = _letters(
                font_manager.findfont(font_manager.FontProperties(family=families[:1]))
            )
            for letter in sorted(
                {c for c in text.get_text() if ord(c) not in usual and c.isprintable()}
            ):
                if not (family := _family_with(letter)):
                    lacking.add(letter)
                elif family not in families:
                    families = [*families, family]
            text.set_fontfamily(families)
    if lacking and not vars(figure).get("_warned_of_fonts"):
        vars(figure)["_warned_of_fonts"] = True
        warnings.warn(
            f"no installed font has {''.join(sorted(lacking)[:8])}, so the chart shows boxes. "
            "Install one, such as Noto Sans (on Debian: apt install fonts-noto-cjk "
            "fonts-noto-core)",
            stacklevel=2,
        )
    return not lacking


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _fonts() -> list[font_manager.FontEntry]:
    """Plain sans-serif ones first. Matplotlib's list lacks any installed since it was made."""
    manager = font_manager.fontManager
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError):
            manager.addfont(path)
    usable = (
        f
        for f in manager.ttflist
        if f.style == "normal" and "LastResort" not in f.name.replace(" ", "")
    )
    return sorted(usable, key=lambda f: ("Sans" not in f.name, f.weight != 400, f.name))


@cache
def _family_with(letter: str) -> str | None:
    return next((font.name for font in _fonts() if ord(letter) in _letters(font.fname)), None)
