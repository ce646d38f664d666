"""Tables as loggers, weather services and spreadsheets save them. `base.py` has the interface that they share."""
