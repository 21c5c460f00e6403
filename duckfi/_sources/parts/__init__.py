"""A source in parts: its groups, or the two sides of a difference.

A method sees each part as a source of its own. Behind those, all the parts share their scans, so that the number
of scans does not grow with the number of parts.
"""
