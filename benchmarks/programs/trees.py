from __future__ import annotations


class Leaf:
    def insert(self, key: int) -> Branch:
        return Branch(key, self)

    def depths(self, d: int) -> int:
        return 0


class Branch:
    def __init__(self, key: int, leaf: Leaf) -> None:
        self.key = key
        self.left: Leaf | Branch = leaf
        self.right: Leaf | Branch = leaf

    def insert(self, key: int) -> Branch:
        if key < self.key:
            self.left = self.left.insert(key)
        else:
            self.right = self.right.insert(key)
        return self

    def depths(self, d: int) -> int:
        return d + self.left.depths(d + 1) + self.right.depths(d + 1)


def main() -> None:
    tree: Leaf | Branch = Leaf()
    seed = 7
    for _ in range(30000):
        seed = (seed * 1309 + 13849) % 65536
        tree = tree.insert(seed)
    print(tree.depths(1))


main()
