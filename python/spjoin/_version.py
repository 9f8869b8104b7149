"""The installed version, which the build takes from the Go source."""

from importlib import metadata

__version__ = metadata.version("spjoin")
