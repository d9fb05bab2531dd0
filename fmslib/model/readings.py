"""The places where the thesis can be read two ways. docs/method.md gives the evidence."""

from dataclasses import dataclass

from fmslib.model.values import known

# Where its text can be read two ways. Each has exactly two values, and programs rely on that.
CHOICES = {
    "idle_until": ("makespan", "last_operation"),
    "extra_processing": ("total", "per_machine"),
    "new_job_lateness": ("from_arrival", "from_zero"),
    "spt_tie": ("more_loaded", "less_loaded"),
    "beam_start": ("best", "appendix"),
    "plan_rollout": ("nondelay", "any_job"),
    "rollout": ("any_job", "nondelay"),
    "filter_tie": ("last", "first"),
    "branching": ("nondelay", "planned_order"),
}
# With the switches that only the reconstruction of its programs needs.
ALL_CHOICES = CHOICES | {
    "rollout": ("any_job", "nondelay", "planned_order"),
    "ready_times": ("raised", "raw"),
    "rollout_ends": ("remembered", "forgotten"),
}


@dataclass(frozen=True)
class Readings:
    """One reading of the thesis. The defaults reproduce its worked examples and Figure 2.2.

    Attributes:
        idle_until: A machine idles until the `makespan`, or until its own `last_operation`.
        extra_processing: Extra load counts in `total`, or `per_machine`.
        new_job_lateness: A new job is late `from_arrival`, or `from_zero`.
        spt_tie: Equally short moves in a rollout go to the `more_loaded` or `less_loaded` machine.
        beam_start: The beams start from the `best` nodes, or as the `appendix` code picks them.
        plan_rollout: A first plan's rollouts choose among the jobs that are ready soonest
            (`nondelay`), or take the shortest move of `any_job`.
        rollout: The same for TR's rollouts, after an event. They may also keep the `planned_order`.
        filter_tie: Of equally long moves the filter keeps the `last` or `first` in move order.
        branching: TR branches on the jobs that are ready soonest (`nondelay`), or on those of them
            that are new or next in `planned_order`.
        ready_times: When TR branches, a job that was ready before the event has its ready time
            `raised` to the event's, or keeps it `raw` and so goes first.
        rollout_ends: In a rollout after an event, the end of a free operation is `remembered`, or
            is `forgotten`, so that the next need not wait. The schedule returned is always legal.

    >>> Readings(idle_until="last_operation").idle_until
    'last_operation'
    """

    idle_until: str = "makespan"
    extra_processing: str = "total"
    new_job_lateness: str = "from_arrival"
    spt_tie: str = "more_loaded"
    beam_start: str = "best"
    plan_rollout: str = "nondelay"
    rollout: str = "any_job"
    filter_tie: str = "last"
    branching: str = "nondelay"
    ready_times: str = "raised"
    rollout_ends: str = "remembered"

    def __post_init__(self) -> None:
        for key, choices in ALL_CHOICES.items():
            if getattr(self, key) not in choices:
                known(getattr(self, key), choices, f"reading of {key}")
