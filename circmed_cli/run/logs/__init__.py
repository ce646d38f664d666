"""Running a job on the columns of a log, whole or as its rows arrive."""
