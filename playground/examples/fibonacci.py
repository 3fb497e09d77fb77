def fib(n: int) -> int:
    assert n >= 0

    def go(i, a, b):
        if i == n:
            return a
        return go(i + 1, b, a + b)

    return go(0, 0, 1)
