"""Read and rewrite text whose cells lie between separators or blanks, such as CSV.

Nothing in such a file declares its layout, so that is worked out in steps, which `index.py` takes in turn:
`sniffer.py` chooses the separator, `first_row.py` finds where the rows start, `non_data_lines.py` picks out the lines
among them that are no rows, and `header.py` finds the names. The lines above the first row are the *preamble*.
"""
