"""Schedules and results as HTML, for Jupyter."""

import base64
import html
from typing import Any

from matplotlib.figure import Figure

from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule
from fmslib.plots.gantt import gantt
from fmslib.plots.theme import image

_TABLE: dict[str, Any] = {"float_format": "{:,.10g}".format, "border": 0}


def picture(figure: Figure, description: str) -> str:
    """A figure as an image that needs no other file."""
    source = f"data:image/png;base64,{base64.b64encode(image(figure, '.png', dpi=100)).decode()}"
    return f'<img alt="{html.escape(description)}" style="max-width:100%" src="{source}">'


def html_of(what: Schedule | Result) -> str:
    """What Jupyter shows of a schedule or a result."""
    return result_html(what) if isinstance(what, Result) else picture(gantt(what), "Gantt chart")


def result_html(result: Result) -> str:
    """A `result`'s summary and Gantt chart, then any cost terms and any late orders.

    >>> from fmslib import Shop, schedule
    >>> result_html(schedule(Shop({"gear": [{"mill": 3}]}), method="fbs"))[:22]
    '<p><b>fbs: makespan 3,'
    """
    shown = (
        f"<p><b>{html.escape(repr(result)[1:-1])}</b></p>{picture(gantt(result), 'Gantt chart')}"
    )
    if isinstance(result, Update):
        terms = result.to_frame().set_index("term").rename_axis(None).T
        shown += terms.to_html(**_TABLE, col_space=50, justify="left")
    late = result.late_orders()
    if len(late):
        shown += f"<p>Late orders</p>{late.to_html(**_TABLE, index=False, max_rows=30)}"
    return shown


def table_and_chart(results: Any, caption: str) -> str:
    """What Jupyter shows of anything with `to_frame` and `plot`."""
    table = results.to_frame().round(2).to_html(**_TABLE, index=False, na_rep="")
    return table + picture(results.plot(), caption)
