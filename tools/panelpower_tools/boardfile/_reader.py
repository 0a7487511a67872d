"""Work out the value of BOARD from its syntax tree, as a device would, but running nothing."""

import ast
import difflib
import re
from typing import Any

from ..errors import ToolError
from . import slips
from ._arithmetic import MAX_ITEMS, OPERATORS, calculate, checked, size_of
from ._file import BoardFile, KeyPath

MAX_DEPTH = 12  # a curve's volts, the deepest thing in the format, are at 5

_PIN = re.compile(r"(?:[\w.]+\.)?(?:(?:GPIO|GP|IO)(\d+)|Pin\((\d+).*\))")
_RESERVED_NAMES = ("PORT", "const")  # load() takes PORT for a stand-in for the hardware
_IMPORT = "from micropython import const"


class Reader:
    """Fills in a BoardFile. It goes on after a problem, so that all can be reported at once."""

    def __init__(self, file: BoardFile) -> None:
        self._file = file
        self._problems: list[str] = []
        self._names: dict[str, ast.expr] = {}
        self._consts: dict[str, ast.expr] = {}  # the names that were made with const()
        self._const_is_imported = False
        self._values_left = MAX_ITEMS

    def read(self, module: ast.Module) -> None:
        for statement in module.body:
            self._statement(statement)
        if "BOARD" not in self._names:
            raise ToolError(f"{self._file.path}: there is no `BOARD = {{...}}` in it")
        if self._consts and not self._const_is_imported and self._file.board.get("mcu") == "linux":
            # The boards' compilers know the name, but CPython does not.
            self._refuse(next(iter(self._consts.values())), f"on Linux, begin with `{_IMPORT}`")
        if self._problems:
            raise ToolError("\n".join(dict.fromkeys(self._problems)))

    def _statement(self, statement: ast.stmt) -> None:
        """Take one statement of the top level, if it is of a kind that a board file may have."""
        match statement:
            case ast.Expr(value=ast.Constant(value=str())):
                pass
            case ast.ImportFrom() if ast.unparse(statement) == _IMPORT:
                self._const_is_imported = True
            case ast.Assign([ast.Name(id=name)], value) | ast.AnnAssign(
                ast.Name(id=name), ast.Name(), ast.expr() as value
            ):
                self._assign(name, value)
            case ast.Assign([ast.Tuple(left)], ast.Tuple(right)) if len(left) == len(right):
                for target, value in zip(left, right, strict=True):
                    self._statement(ast.copy_location(ast.Assign([target], value), statement))
            case _:
                raise ToolError(
                    f"{self._file.path}:{statement.lineno}: a board file holds comments and one "
                    "`BOARD = {...}`, with constants such as `SCL = 5` above it, and nothing else"
                )

    def _assign(self, name: str, node: ast.expr) -> None:
        """Take `name = node`, as the board or as a constant."""
        if name in self._names:
            self._refuse(node, f"{name} is also set on line {self._names[name].lineno}")
        elif name in _RESERVED_NAMES:
            self._refuse(node, f"the name {name} has a meaning of its own; choose another")
        elif name == "BOARD":
            self._board(node)
        else:
            node = self._constant(name, node)
        self._names.setdefault(name, node)

    def _board(self, node: ast.expr) -> None:
        """Evaluate BOARD, noting the line of each of its keys."""
        # Checking the constants left their lines here too.
        self._file.lines = {(): node.lineno}
        self._file.duplicates = []
        board = self._value(node, ())
        if isinstance(board, dict):
            self._file.board = board
        elif not self._problems:
            hint = "; is there a comma after its last brace?" if isinstance(board, tuple) else ""
            self._refuse(node, f"BOARD must be a dict{hint}")

    def _constant(self, name: str, node: ast.expr) -> ast.expr:
        """Check a constant where it is set, and return the expression that stands for it."""
        match node:
            case ast.Call(ast.Name(id="const"), [argument], []):
                if not self._compiles(argument):
                    self._refuse(node, "not every runtime takes this in const(); leave const() out")
                self._consts[name] = node = argument
            case ast.Tuple():  # as `VCOM = -1,25` is
                for advice in slips.numbers_in(self._file.source.split("\n")[node.lineno - 1]):
                    self._refuse(node, advice)
        self._file.constants[name] = self._value(node, (name,))
        return node

    def _compiles(self, node: ast.expr, whole_number: bool = False) -> bool:
        """Whether MicroPython 1.24's compiler can work this out. It does sums on integers only."""
        match node:
            case ast.Constant(value=value):
                return type(value) is int or not whole_number
            case ast.Name(id=name) if name in self._consts:
                return not whole_number or type(self._value(node, (name,))) is int
            case ast.Tuple(elts=items):
                return not whole_number and all(map(self._compiles, items))
            case ast.UnaryOp(operand=operand):
                return self._compiles(operand, True)
            case ast.BinOp(left, sign, right) if not isinstance(sign, ast.Div):
                return self._compiles(left, True) and self._compiles(right, True)
        return False

    def _value(self, node: ast.expr, keys: KeyPath) -> Any:
        """`_evaluate()` within the limits.

        A mistake is noted and gives 0, so that reading goes on.
        """
        if len(keys) > MAX_DEPTH:
            raise ToolError(f"{self._file.path}:{node.lineno}: nested too deeply for a board file")
        self._spend(node, 1)
        try:
            return self._evaluate(node, keys)
        except ValueError as error:
            self._refuse(node, str(error))
            return 0

    def _evaluate(self, node: ast.expr, keys: KeyPath) -> Any:
        """The data that an expression stands for, worked out without running it."""
        match node:
            case ast.Constant(value=str() | int() | float() | None as value):
                return checked(value)
            case ast.Dict():
                return self._dict(node, keys)
            case ast.List(elts=items):
                return self._items(items, keys)
            case ast.Tuple(elts=items):
                return tuple(self._items(items, keys))
            case ast.Name(id=name) if name in self._names:
                return self._value(self._names[name], keys)
            case ast.Call(ast.Name(id="const"), [argument], []):
                if not self._const_is_imported:
                    raise ValueError(f"to use const() here, begin the file with `{_IMPORT}`")
                return self._value(argument, keys)
            case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
                return calculate(sign, self._value(operand, keys))
            case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
                result = calculate(sign, self._value(left, keys), self._value(right, keys))
                self._spend(node, size_of(result))
                return result
        raise ValueError(self._not_data(node))

    def _items(self, nodes: list[ast.expr], keys: KeyPath) -> list[Any]:
        """A list's values. Their lines are noted."""
        for index, node in enumerate(nodes):
            self._file.lines[*keys, index] = node.lineno
        return [self._value(node, (*keys, index)) for index, node in enumerate(nodes)]

    def _dict(self, node: ast.Dict, keys: KeyPath) -> dict[Any, Any]:
        """A dict's contents. The lines of its keys are noted, and so is a key that comes twice."""
        result: dict[Any, Any] = {}
        for key_node, value_node in zip(node.keys, node.values, strict=True):
            if key_node is None:
                self._refuse(value_node, "`**` is not plain data: write the keys out")
                continue
            key = self._value(key_node, (*keys, None))
            if isinstance(key, dict | list | tuple):
                self._refuse(key_node, "a key must be a name in quotes")
                continue
            place = (*keys, key)
            if key in result:
                self._file.duplicates.append((place, self._file.lines[place]))
            self._file.lines[place] = key_node.lineno
            result[key] = self._value(value_node, place)
        return result

    def _not_data(self, node: ast.expr) -> str:
        """Why this expression cannot stand in a board file, and what to write instead."""
        text = ast.unparse(node)
        if pin := _PIN.fullmatch(text):
            return f"{text} is not plain data: write the pin's number, {pin[1] or pin[2]}"
        if isinstance(node, ast.Set):
            return "this is a set: write {key: value}, or [a list]"
        if not isinstance(node, ast.Name):
            return "this is not plain data: write a number, string, list or dict, or a sum of them"
        if right := slips.meant(text):
            return f"{text} is not plain data: write {right}"
        for near in difflib.get_close_matches(text[:100], list(self._names)[:100], 1, 0.75):
            return f"{text} is not set above this line; did you mean {near}?"
        return f'{text} is not plain data: write "{text}", in quotes, or set it above this line'

    def _spend(self, node: ast.expr, values: int) -> None:
        """Constants that repeat one another can stand for far more than the file holds."""
        self._values_left -= values
        if self._values_left < 0:
            raise ToolError(
                f"{self._file.path}:{node.lineno}: this makes over {MAX_ITEMS} values, "
                "too many for a board file"
            )

    def _refuse(self, node: ast.expr, why: str) -> None:
        """Note a mistake, to be reported together with the others."""
        self._problems.append(f"{self._file.path}:{node.lineno}: {why}")
