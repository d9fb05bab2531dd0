"""Here, and nowhere else, names and times become the kernels' indices and ticks, and back."""
