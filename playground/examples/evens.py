def evens(xs: list[int]) -> list[int]:
    if not xs:
        return []
    if xs[0] % 2 == 0:
        return [xs[0]] + evens(xs[1:])
    return evens(xs[1:])
