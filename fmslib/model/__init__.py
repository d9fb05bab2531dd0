"""Shops, schedules, events and their cost, in plain Python: no Numba, pandas or matplotlib.

The words of the whole library are defined here, each with the module that holds it.

- A *shop* (`shop`) has machines and *jobs*. A job's *route* is its *operations* in order. An
  *option* is an operation on one machine that can do it; a user's rule sees it as a `Choice`.
- An operation has an *index*, from 0, in code; a *number*, from 1, in calls; and a *label*, such
  as 10 or 20, by which the user's file and all output call it.
- *Conditions* (`conditions`) are what the thesis assumes away, such as due dates and calendars.
  A machine's *hours* (`hours`) are when it is open. A *spell* is a stretch of time.
- A *time* counts from 0 in the shop's unit (`values`). A *moment* is a time, or a date and time.
- A *slot* is a machine, a start and an end. A *schedule* (`schedule`) gives each operation one,
  and the *plan* is the schedule in force. `check` says whether a schedule is legal.
- An *event* (`events`) is one or more *disruptions* at one time. A *situation* (`situation`) is a
  plan met by an event. Its *frozen* operations have started, or are *held* (`held`) because their
  set-up has, or because they lie in the freeze window. The others are *free*.
- A method gives the free operations slots. Its *result* (`result`) is priced against the plan, by
  the *terms* of `cost` and the `weights`.

To add a kind of disruption:

1. In `events.py`, write a dataclass that says what happened, and add it to `Disruption`.
2. In `effects.py`, write the method of `Floor` that carries it out, and list it in `EFFECTS`.
3. In `fmslib/files/options.py`, give it a row of `_DISRUPTIONS` and a method of `EventText`.
4. Export it from `fmslib/__init__.py`.

No method changes, since methods see only the situation.
"""
