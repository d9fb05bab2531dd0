"""The inner loops of the searches, compiled by Numba.

They know arrays only, allocate nothing, and release the GIL. Each returns within about a tenth of a
second, so that its caller in `fmslib.methods` can heed a time limit or Ctrl-C.

    problem      the arrays that every kernel reads, and the words for them: start here
    objective    what a schedule costs
    timetable    when an operation can run, under calendars, set-ups and transport

    beam         the thesis's filtered beam search, over `nodes`, with the rollouts in `fast/`
    anneal       simulated annealing: `moves` change a `chain`, and `timing` re-times it
    tabu         tabu search, for the makespan
    relaxation   a lower bound, from `paths` through a `grid`

    jit          how they are compiled, with `bundles` and `cache`
"""
