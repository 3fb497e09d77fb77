def fact(n: int) -> int:
    assert n >= 0
    if n == 0:
        return 1
    return n * fact(n - 1)
