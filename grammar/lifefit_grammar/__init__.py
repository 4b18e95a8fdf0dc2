"""The lifefit language. `run` and `ScriptError` are public."""

from lifefit_grammar.session import run
from lifefit_grammar.source import ScriptError

__all__ = ["ScriptError", "run"]
