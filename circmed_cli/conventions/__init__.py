"""Rules for interpreting the names, units and attributes of data, whichever format or library it comes from."""
