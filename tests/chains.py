"""A chain of points, and contradictions that run the length of it."""


def chain(size):
    return [["assert", f"link{i}", [f"p{i}", "<", f"p{i + 1}"]] for i in range(size)]


def copies(count, size):
    return [["assert", f"copy{i}", [f"p{size}", "<", "p0"]] for i in range(count)]
