"""The name under which released notebooks import `fmsstudy.sharing`."""

from fmsstudy.sharing import *  # noqa: F403
