"""Finding the columns that give each row's time, and reading them."""
