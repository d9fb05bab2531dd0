"""Files in and out. `read.py` and `write.py` are the doors.

Reading goes up through four levels, and each knows only those below it:

1. Grids with no meaning. `sources.py` opens a path or a frame; `text.py`, `sheets.py` and
   `workbook.py` turn it into sheets of cells.
2. Tables. `layout.py` finds the header by the names in `headers.py` and the user's `hints.py`.
   `table.py` accounts for every column and cell that no reader takes.
3. Values. `cells.py`, `lists.py`, `times.py` and `moments.py` read the cells of a column.
4. Meanings. A shop comes from `shop_table.py` (with `machines.py` and `job_columns.py`),
   `shop_text.py`, `shop_json.py` or `routes.py`. Its side tables come from `conditions.py` (with
   `pairs.py` and `calendars.py`), and a plan from `schedule_table.py` (with `rounding.py`).

A new format of shop is one module that `read._bare_shop` calls. A new side table is a `Kind`, a
function that reads it, and an entry in `conditions.SHEETS`.

`saved.py` holds a whole schedule as JSON, and `options.py` reads an event from flags.
"""
