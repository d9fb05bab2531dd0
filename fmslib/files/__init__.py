"""Shops and schedules, in and out of files. docs/files.md describes the formats."""
