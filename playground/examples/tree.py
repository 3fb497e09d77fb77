class Node:
    def __init__(self, value, left=None, right=None):
        self.value = value
        self.left = left
        self.right = right


def size(tree: "Node | None") -> int:
    if tree is None:
        return 0
    return 1 + size(tree.left) + size(tree.right)
