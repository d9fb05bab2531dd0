"""The machinery: running notebooks and sweeps, and saving and reporting their results."""
