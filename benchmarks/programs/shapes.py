from __future__ import annotations


class Shape:
    def __init__(self, size: int, following: Shape | None) -> None:
        self.size = size
        self.next = following

    def area(self) -> int:
        raise NotImplementedError

    def grow(self) -> None:
        self.size = (self.size + self.area()) % 100


class Square(Shape):
    def area(self) -> int:
        return self.size * self.size


class Strip(Shape):
    def area(self) -> int:
        return 3 * self.size + 1


class Dot(Shape):
    def area(self) -> int:
        return 1


def main() -> None:
    shapes = None
    for i in range(100):
        shapes = Square(i, Strip(i, Dot(i, shapes)))
    total = 0
    for _ in range(100, 1500):
        shape: Shape | None = shapes
        while shape is not None:
            shape.grow()
            total += shape.area()
            shape = shape.next
    print(total)


main()
