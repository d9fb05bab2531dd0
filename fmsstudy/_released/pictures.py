"""The name under which released notebooks import `fmsstudy.pictures`."""

from fmsstudy.pictures import *  # noqa: F403
