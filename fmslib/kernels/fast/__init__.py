"""Rollouts, tuned for speed. Nothing here has a meaning of its own.

All of it must give exactly the values that `fmslib.reference.m_spt` gives. tests/test_reference.py
holds both kinds of rollout to that, under every reading. To check the thesis, read the reference
and skip this folder.

    spt            the dispatching rule as tables, which both kinds read
    lane_rollout   for a problem of any size, with its `queues`
    word_rollout   for up to 32 jobs on 8 machines, such as the thesis's shops, in `simd` steps

Each path below could be deleted, and the one beside it would give the same schedules. The gain is
that of a whole call, from `python -m benchmarks.beam fast_paths`.

    path           in place of    gain
    queues         scans          11 times, for TR with 100 jobs
    short queues   queues         1.6 times, for TR with 40 jobs
    words          lanes          2.2 times with a first plan's rule, and 1.2 for TR, with 20 jobs
"""
