"""Charts, and how results show themselves in Jupyter."""
