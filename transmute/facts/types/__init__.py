"""The one account of types. Each is declared by the author, evident from the source, or guessed from use.

A change to the code may rest on what `evident` gives. What `guessing` gives is never a fact: whatever rests
on it lists it as an assumption. `account` gives every variable a type, and says which of the three it is.
"""

from transmute.model import Type

INT, BOOL, FLOAT, STR, OTHER = Type("int"), Type("bool"), Type("float"), Type("str"), Type("other")
NUMBERS = ("bool", "int", "float")
SEQUENCES = ("str", "list", "tuple")


def is_complete(declared: Type | None) -> bool:
    if declared is None:
        return False
    return is_complete(declared.element) if declared.kind in ("list", "tuple") else True


def spell(kind: Type) -> str:
    """The type as an annotation."""
    parts = [spell(part) if part else "object" for part in kind.parts]
    match kind.shape:
        case "none":
            return "None"
        case "union":
            return " | ".join(parts)
        case "fixed" | "dict" | "set" if parts:
            return f"{'tuple' if kind.shape == 'fixed' else kind.shape}[{', '.join(parts)}]"
    if kind.element is None or kind.kind == "str":
        return "object" if kind.kind == "other" else kind.kind
    return f"{kind.kind}[{spell(kind.element)}{', ...' if kind.kind == 'tuple' else ''}]"


def element_of(kind: Type | None) -> Type | None:
    return kind and (STR if kind.kind == "str" else kind.element)
