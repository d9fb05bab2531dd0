"""What the notebooks share: parameters, designs, sweeps, statistics and outputs.

The study sits above the library, which never imports it.
"""
