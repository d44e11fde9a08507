"""What storage raises. `api` chooses the HTTP status."""


class StorageError(Exception):
    code = "storage_error"

    def __init__(self, detail: str, code: str | None = None) -> None:
        super().__init__(detail)
        self.code = code or self.code


class NotFound(StorageError):
    code = "not_found"


class Conflict(StorageError):
    code = "conflict"


class Stale(StorageError):
    """The caller's precondition names a version that is not the current one."""

    code = "stale"


class QueueFull(StorageError):
    code = "queue_full"


class Unavailable(StorageError):
    """The database cannot be reached or written just now. The same call may work later."""

    code = "database_unavailable"


class UnknownSchema(StorageError):
    """A newer release has migrated the database."""

    code = "unknown_schema"
