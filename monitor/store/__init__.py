"""The daemon's SQLite store. Its SQL is here, a module a table, but for the life tests'."""
