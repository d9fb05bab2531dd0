"""Schedules and results as HTML, for Jupyter."""

import base64
import html
from typing import Any

from matplotlib.figure import Figure

from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule
from fmslib.plots.gantt import gantt
from fmslib.plots.theme import image


def picture(figure: Figure, description: str) -> str:
    data = base64.b64encode(image(figure, ".png", dpi=100)).decode()
    source = f"data:image/png;base64,{data}"
    return f'<img alt="{html.escape(description)}" style="max-width:100%" src="{source}">'


def html_of(what: Schedule | Result) -> str:
    return result_html(what) if isinstance(what, Result) else schedule_html(what)


def schedule_html(schedule: Schedule) -> str:
    return picture(gantt(schedule), "Gantt chart")


def result_html(result: Result) -> str:
    terms = ""
    if isinstance(result, Update):
        table = result.to_frame().set_index("term").rename_axis(None).T
        terms = table.to_html(
            float_format="{:,.10g}".format, border=0, col_space=50, justify="left"
        )
    summary = html.escape(repr(result)[1:-1])
    return f"<p><b>{summary}</b></p>{picture(gantt(result), 'Gantt chart')}{terms}"


def table_and_chart(results: Any, caption: str) -> str:
    """Of anything with `to_frame` and `plot`."""
    table = results.to_frame().round(2)
    text = table.to_html(index=False, na_rep="", float_format="{:,.10g}".format, border=0)
    return text + picture(results.plot(), caption)
