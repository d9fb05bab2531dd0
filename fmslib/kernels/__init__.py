"""The jitted searches. They know arrays only, allocate nothing, and release the GIL."""
