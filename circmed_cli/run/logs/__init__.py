"""Running a job on the columns of a log, either on the entire file or as its rows arrive."""
