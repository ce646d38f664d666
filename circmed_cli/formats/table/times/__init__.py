"""Find the columns that give each row's time, and read them as microseconds since 1970.

`find_columns.py` chooses the columns, `read.py` reads them, and `checks.py` warns of times that look misread.

A *date* names a day, a *clock* is a time of day, and a *timestamp* is both in one cell. A *part* is one number of a
time, such as the month, in a column of its own.
"""
