"""The name under which released notebooks import `fmsstudy.prediction`."""

from fmsstudy.prediction import *  # noqa: F403
