"""Sources whose rows are costly to read: attached databases, lakes and remote files.

Such a source is read in full at most once a call. A database with a `Server` is not even read for a sample: the server
makes the tickets, and sends only the drawn rows.
"""
