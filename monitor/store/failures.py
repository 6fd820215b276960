"""Why SQLite could not use a file, and what to do about it."""

import sqlite3

from monitor.language import N_

_HELD = N_(
    "Another program is holding it, as a database browser with unsaved changes does. "
    "Close that program, or let it finish."
)
_FORBIDDEN = N_("Let this user write to the file and its folder, on a disk that is not read-only.")
_NOT_LOCAL = N_("Its disk does not lock files as SQLite needs. Keep it on a local disk.")
_UNFORESEEN = N_("That is a fault in bearing-monitor: please report it.")

# By SQLite's extended result code, or else by the primary one, which is its lowest byte.
_REMEDIES = {
    sqlite3.SQLITE_BUSY: _HELD,
    sqlite3.SQLITE_FULL: N_("Free some space on the disk."),
    sqlite3.SQLITE_READONLY: _FORBIDDEN,
    sqlite3.SQLITE_PERM: _FORBIDDEN,
    sqlite3.SQLITE_READONLY_DBMOVED: N_("It was moved or deleted while in use. Put it back."),
    sqlite3.SQLITE_CANTOPEN: N_(
        "Check that it is a file, that its disk is connected, and that this user may write to "
        "it and its folder."
    ),
    sqlite3.SQLITE_IOERR: N_(
        "The system refused to read or write it. Check that the disk is connected and sound, "
        "and that no quota or limit on a file's size has been reached."
    ),
    sqlite3.SQLITE_IOERR_SHMSIZE: N_("Free some space on the disk, or raise this user's quota."),
    sqlite3.SQLITE_IOERR_SHMMAP: _NOT_LOCAL,
    sqlite3.SQLITE_IOERR_LOCK: _NOT_LOCAL,
    sqlite3.SQLITE_PROTOCOL: _NOT_LOCAL,
    sqlite3.SQLITE_NOLFS: N_("Its disk cannot hold so large a file. Move it to one that can."),
}


def _code(error: sqlite3.Error) -> int:
    """0 for an error that Python raised, and not SQLite."""
    return getattr(error, "sqlite_errorcode", 0)


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the file is at fault, as against a disk that is full, read-only or busy."""
    is_garbled = _code(error) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    return is_garbled or str(error).startswith("no such")  # table or column: it has no own code


def remedy(error: sqlite3.Error) -> str:
    """Whole sentences, for any failure but damage."""
    code = _code(error)
    return _REMEDIES.get(code) or _REMEDIES.get(code & 0xFF, _UNFORESEEN)
