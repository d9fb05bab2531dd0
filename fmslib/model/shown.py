"""How a schedule or result shows itself in Jupyter, without knowing how it is drawn."""

from collections.abc import Callable
from typing import Any, ClassVar


class Shown:
    """The package sets `render`, since the charts sit above what they draw."""

    render: ClassVar[Callable[[Any], str]] = repr

    def _repr_html_(self) -> str:
        return Shown.render(self)
