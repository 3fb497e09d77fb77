"""Small functions written on one line, and what `check` makes of them."""

import transmute


def function(header, body):
    """A semicolon starts a new line."""
    return f"def {header}:\n" + "".join(f"    {line}\n" for line in body.split("; "))


def checked(source, against=None, ignore=(), loops="while", run=False):
    [found] = transmute.check(source, against=against, ignore=ignore, loops=loops, run=run).functions
    return found
