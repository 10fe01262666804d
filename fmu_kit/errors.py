"""The errors that tubegrid raises on purpose. Each message is complete without a traceback."""


class TubegridError(Exception):
    """Base of the errors below."""


class InputError(TubegridError):
    """The user's input is refused. The message names the file, the element and the cure."""


class ToolError(TubegridError):
    """The program or its environment failed, through no fault of the input."""
