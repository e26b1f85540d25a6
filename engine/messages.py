"""Released names: text for people, and the error for bad input."""

from engine.core.messages import Caution, InputError, Message

__all__ = ["Caution", "InputError", "Message"]
