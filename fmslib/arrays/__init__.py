"""Here, and nowhere else, names and times become the kernels' indices and ticks, and back.

    encoding     `encode` lays out a situation as a `Problem`, and `Encoding.decode` goes back
    prices       an objective and its weights, as a price for each tick
    conditions   calendars, set-ups, transport and held work

`fmslib.kernels.problem` says what each array holds.
"""
