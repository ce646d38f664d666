"""Write new values into a table's text, leaving every other byte as it was.

`new_cells.py` decides the text of each cell that changes, `number_format.py` formats the values that no cell has yet,
and `edits.py` splices those texts into the file.
"""
