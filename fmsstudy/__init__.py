"""The study: what the notebooks share. It uses `fmslib` as any other user would.

A notebook begins with `outputs.start`, which gives it the parameters (`params`) and a place for its
results. It draws shops and events with `design`, runs its experiment through `sweep`, and sums up
with `stats` and `figures`. The other modules here serve one or two notebooks each. `pipeline/` is
what runs the notebooks under DVC, and holds no science.
"""
