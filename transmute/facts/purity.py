"""Which of Python's own functions and methods only compute, and which change their object."""

# These give a lazy iterator, which reading uses up.
ITERATORS = frozenset({"enumerate", "reversed", "zip"})
# These use up an iterator that is their first argument.
CONSUMERS = frozenset(
    {"all", "any", "dict", "frozenset", "list", "max", "min", "set", "sorted", "sum", "tuple"}
    | {"math.fsum", "math.prod"}
)
PURE_BUILTINS = frozenset(
    {"abs", "bin", "bool", "callable", "chr", "divmod", "float", "format", "getattr", "hasattr", "hex", "int"}
    | {"isinstance", "issubclass", "len", "oct", "ord", "pow", "range", "repr", "round", "str", "type"}
    | {*ITERATORS, *CONSUMERS}
)

# On a number, a string, a tuple, a list, a set or a dict. `join` uses up an iterator.
PURE_METHODS = frozenset(
    {method for method in dir(str) if method[0] != "_"}
    | {"bit_length", "copy", "get", "items", "keys", "values"}
)
# Other objects act by these names: a queue's `get` takes an item out, and `translate` moves a shape.
AMBIGUOUS_METHODS = frozenset({"center", "encode", "get", "partition", "translate"})

LIST_CHANGERS = frozenset({"append", "extend", "insert", "pop", "remove", "reverse", "sort", "clear"})
# Those of a set or a dict that a list lacks.
OTHER_CHANGERS = frozenset(
    {"add", "discard", "popitem", "setdefault", "update"}
    | {"difference_update", "intersection_update", "symmetric_difference_update"}
)
