def reverse(s: str) -> str:
    if s == "":
        return ""
    return reverse(s[1:]) + s[0]
