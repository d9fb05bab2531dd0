"""What runs the notebooks under DVC and publishes their results. It holds no science."""
