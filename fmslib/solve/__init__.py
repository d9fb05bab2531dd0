"""From a user's call to a result. Every call takes the same path:

    api.py        checks the arguments, and puts them as a `Question` and its `Settings`
    run.py        `answer(question, method, settings)`: the one door to every method
    question.py   checks and prices the schedule that comes back, as a `Result`

`comparison` and `tradeoff` go through that door several times. `options` checks the search's
options, `progress` shows a long search, and `weak_plan` explains a gain that is not the event's.
"""
