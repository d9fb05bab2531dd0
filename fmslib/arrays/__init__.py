"""Names and times become the kernels' indices and ticks here, and turn back here, and nowhere else."""
