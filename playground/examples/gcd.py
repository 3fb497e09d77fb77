def gcd(a: int, b: int) -> int:
    assert a >= 0 and b >= 0
    if b == 0:
        return a
    return gcd(b, a % b)
