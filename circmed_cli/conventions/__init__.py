"""What names, units and attributes mean, in whichever format or library they come."""
