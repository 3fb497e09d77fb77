# Requires: xs is sorted
def has(xs: list[int], x: int) -> bool:
    def go(low, high):
        if low >= high:
            return False
        mid = (low + high) // 2
        if xs[mid] == x:
            return True
        if xs[mid] < x:
            return go(mid + 1, high)
        return go(low, mid)

    return go(0, len(xs))
