"""The science that the notebooks share: parameters, designs, claims, statistics and figures."""
