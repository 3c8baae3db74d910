"""Commands and the terminal."""

from georelay.cli.commands import main

__all__ = ["main"]
