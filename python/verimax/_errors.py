"""The ways in which `solve` can fail or be cut short."""

from ._result import Result


class InputError(ValueError):
    """The model, its data, an option or a file is at fault. The message points at the cause."""


class Interrupted(KeyboardInterrupt):
    """A search was stopped by Ctrl-C or a notebook's stop button."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
        """What was proved until then."""


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or none of its workers can run a task."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result
        """What was proved until then."""

    def __str__(self) -> str:
        return str(self.args[0])
