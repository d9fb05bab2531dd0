"""The name under which released notebooks import `fmsstudy.standing`."""

from fmsstudy.standing import *  # noqa: F403
