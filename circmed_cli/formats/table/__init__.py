"""Tables as loggers, weather services and spreadsheets save them.

`base.py` has the interface that all formats share, and `registry.py` opens a file with one of the `readers/`.
`numbers.py` and `times/` turn the text of cells into values, and `rewrite/` turns new values back into text.
"""
