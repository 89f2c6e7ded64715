class AtomloomError(RuntimeError):
    """Its message says what is wrong and what to do."""


class ShardError(AtomloomError):
    """A build is unfinished, or one of its shards is missing or damaged."""


class StreamError(AtomloomError):
    """The command that makes the examples cannot start, or has stopped."""
