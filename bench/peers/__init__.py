"""The programs that spjoin is timed against, and the checks of its answers."""
