"""What compiled code runs on: the compiler and its cache, and threads.

Compiled code cannot be interrupted, so every long job is cut into short calls. Between two, it passes a
"checkpoint" of the current observer, which raises if the user has pressed Ctrl-C or cancelled the query.
"""
