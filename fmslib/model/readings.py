"""The places where the thesis can be read two ways. docs/method.md gives the evidence."""

from dataclasses import dataclass

from fmslib.model.values import known

CHOICES = {
    "idle_until": ("makespan", "last_operation"),
    "extra_processing": ("total", "per_machine"),
    "new_job_lateness": ("from_arrival", "from_zero"),
    "spt_tie": ("more_loaded", "less_loaded"),
    "beam_start": ("best", "appendix"),
}


@dataclass(frozen=True)
class Readings:
    """One reading of the thesis. The defaults reproduce its worked examples.

    Attributes:
        idle_until: A machine idles until the `makespan`, or until its own `last_operation`.
        extra_processing: Extra load counts in `total`, or `per_machine`.
        new_job_lateness: A new job is late `from_arrival`, or `from_zero`.
        spt_tie: Equally short moves in a rollout go to the `more_loaded` or `less_loaded` machine.
        beam_start: The beams start from the `best` nodes, or as the `appendix` code picks them.
    """

    idle_until: str = "makespan"
    extra_processing: str = "total"
    new_job_lateness: str = "from_arrival"
    spt_tie: str = "more_loaded"
    beam_start: str = "best"

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            known(getattr(self, key), choices, f"reading of {key}")
