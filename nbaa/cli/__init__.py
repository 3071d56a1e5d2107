"""The command line. Each command is a function in a module of its own name, and a thin layer over the API."""

from nbaa.cli.app import build_app, main

__all__ = ["build_app", "main"]
