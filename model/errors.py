"""The one kind of error that users see."""

from collections.abc import Iterable


class KinetraceError(Exception):
    """Bad input. The message names the file or object, the cause and the remedy."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """The sentence for a misspelt name, with the good ones listed."""
    return f"unknown {kind} '{name}'. Use one of: {', '.join(known)}."
