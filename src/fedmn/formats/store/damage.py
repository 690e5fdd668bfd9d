"""Telling that one of our files is no longer as it was written."""

from fedmn.errors import InputError


class DamagedError(InputError):
    """The file at `path` is truncated or edited."""

    def __init__(self, path: object, finding: str) -> None:
        super().__init__(f"{path}: {finding}")
        self.path = path
