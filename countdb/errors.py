"""The errors that a user can cause and mend."""


class CountdbError(Exception):
    """Bad data, a bad store or a bad request. The message names the cause and the place."""


class StoreError(CountdbError):
    """The store is missing, damaged, busy or unable to do what was asked."""


class UsageError(CountdbError, ValueError):
    """The options or arguments of a call make no sense together."""
