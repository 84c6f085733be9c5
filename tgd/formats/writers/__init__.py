"""Writers of files, one module a format. They take plain data and return text."""
