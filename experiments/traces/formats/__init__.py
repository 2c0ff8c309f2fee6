"""One reader for each format. Each gives the rows of the tidy table."""
