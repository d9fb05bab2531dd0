"""The study: what the notebooks share. It uses `fmslib` as any other user would.

A notebook begins with `outputs.start`, which gives it the parameters (`params`) and a place for its
results. It draws shops and events with `design`, runs its experiment through `sweep`, sums up with
`stats` and `figures`, and states its findings through `prose`. The rest are grouped by question:

- The thesis as written and as run: `programs`, `experiments`, `sharing`, and `thesis` (its values).
- Do the numbers reproduce? `cells`, `prediction`, `misses` and `parity`.
- Which claims hold? `claims_file`, `claims` and `standing`.
- The first notebook's drawings: `pictures` and `tree`. Streams of events, and slack: `streams`.

`pipeline/` is what runs the notebooks under DVC and builds the article. It holds no science.
"""
