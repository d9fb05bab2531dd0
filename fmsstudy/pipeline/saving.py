"""How a stage writes text, so that DVC and git see the same bytes on any system."""

from pathlib import Path


def write(path: Path, text: str) -> None:
    """Write UTF-8 with Unix line ends, just one of them at its end, and make any missing folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.rstrip() + "\n", encoding="utf-8", newline="\n")
