"""Viper to LLVM's intermediate form: 32-bit integers that wrap, pointers, loops and calls."""

import ast
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir

WORD = ir.IntType(32)
POINTERS = {f"ptr{bits}": ir.IntType(bits).as_pointer() for bits in (8, 16, 32)}
_TYPES = {"int": WORD, **POINTERS}
_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


class KernelError(Exception):
    """A kernel uses something that has no translation."""


def floor_divide(value: int, divisor: int) -> int:
    """For a divisor of 1 to 2**30. The core cannot divide, and the code may call no library."""
    sign = value >> 31
    value ^= sign
    rest = 0
    for _ in range(32):
        rest = rest + rest - (value >> 31)
        value <<= 1
        if rest >= divisor:
            rest -= divisor
            value += 1
    return value ^ sign


def definition(function: Callable[..., Any]) -> ast.FunctionDef:
    node = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(node, ast.FunctionDef)
    return node


def argument_types(node: ast.FunctionDef) -> list[Any]:
    """None stands for an argument that is a Python object."""
    return [each.annotation and _TYPES.get(ast.unparse(each.annotation)) for each in node.args.args]


class Unit:
    """One module of LLVM: functions, with all that they call and the tables that they read."""

    def __init__(self) -> None:
        self.module = ir.Module()
        self.functions: dict[Callable[..., Any], Any] = {}
        self.tables = b""
        self._offsets: dict[bytes, int] = {}
        self._tables = ir.GlobalVariable(self.module, ir.IntType(8), "tables")
        self._tables.global_constant, self._tables.align = True, 4
        self._tables.storage_class = "hidden"  # so that it is found by its distance from the code

    def function(self, source: Callable[..., Any]) -> Any:
        if source not in self.functions:
            node = definition(source)
            kind = ir.FunctionType(WORD, argument_types(node))
            made = ir.Function(self.module, kind, self.module.get_unique_name(node.name))
            made.linkage = "internal"
            self.functions[source] = made
            _Body(self, made, source.__globals__).build(node)
        return self.functions[source]

    def table(self, values: Any) -> Any:
        """The address of a copy in `tables`, which must be put after the code."""
        data = bytes(values)
        if data not in self._offsets:
            self._offsets[data] = len(self.tables)
            self.tables += data + bytes(-len(data) % 4)
        return self._tables.gep([WORD(self._offsets[data])])


class _Body(ast.NodeVisitor):
    """Visiting a statement emits it; visiting an expression gives its value."""

    def __init__(self, unit: Unit, function: Any, names: dict[str, Any]) -> None:
        self._unit, self._function, self._globals = unit, function, names
        self._frame = ir.IRBuilder(function.append_basic_block())
        self._code = ir.IRBuilder(function.append_basic_block())
        self._locals: dict[str, Any] = {}
        self._loops: list[tuple[Any, Any]] = []  # where `continue` and `break` go

    def build(self, node: ast.FunctionDef) -> None:
        first = self._code.block
        for argument, value in zip(node.args.args, self._function.args, strict=True):
            self._set(argument.arg, value)
        self._emit(node.body[ast.get_docstring(node) is not None :])
        self._code.ret(WORD(0))
        self._frame.branch(first)

    def generic_visit(self, node: ast.AST) -> Any:
        raise KernelError(f"{self._function.name}: cannot translate `{ast.unparse(node)}`")

    def _emit(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.visit(statement)

    def _blocks(self, count: int) -> list[Any]:
        return [self._function.append_basic_block() for _ in range(count)]

    def _go(self, target: Any, then: Any = None) -> None:
        """End the block with a jump, and go on in `then`, or in a block that nothing reaches."""
        self._code.branch(target)
        self._code.position_at_end(then or self._blocks(1)[0])

    def _set(self, name: str, value: Any) -> None:
        if name not in self._locals:
            self._locals[name] = self._frame.alloca(value.type)
        self._code.store(value, self._locals[name])

    def _branch(self, test: ast.expr, if_true: Any, if_false: Any) -> None:
        """Afterwards the code goes on in `if_true`."""
        self._code.cbranch(
            self._code.icmp_signed("!=", self.visit(test), WORD(0)), if_true, if_false
        )
        self._code.position_at_end(if_true)

    def _address(self, node: ast.Subscript) -> Any:
        return self._code.gep(self.visit(node.value), [self.visit(node.slice)], inbounds=True)

    def _store(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, value)
        elif isinstance(target, ast.Subscript):
            address = self._address(target)
            self._code.store(self._code.trunc(value, address.type.pointee), address)
        else:
            self.generic_visit(target)

    def visit_Assign(self, node: ast.Assign) -> None:
        value = self.visit(node.value)
        for target in node.targets:
            self._store(target, value)

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        self._store(node.target, self.visit(ast.BinOp(node.target, node.op, node.value)))

    def visit_Expr(self, node: ast.Expr) -> None:
        self.visit(node.value)

    def visit_Return(self, node: ast.Return) -> None:
        self._code.ret(self.visit(node.value) if node.value else WORD(0))
        self._code.position_at_end(self._blocks(1)[0])

    def visit_If(self, node: ast.If) -> None:
        then, otherwise, after = self._blocks(3)
        self._branch(node.test, then, otherwise)
        self._emit(node.body)
        self._go(after, otherwise)
        self._emit(node.orelse)
        self._go(after, after)

    def visit_While(self, node: ast.While) -> None:
        if node.orelse:
            self.generic_visit(node)
        test, body, after = self._blocks(3)
        self._go(test, test)
        self._branch(node.test, body, after)
        self._loops.append((test, after))
        self._emit(node.body)
        self._loops.pop()
        self._go(test, after)

    def visit_For(self, node: ast.For) -> None:
        match node.iter:
            case ast.Call(ast.Name("range"), [_] | [_, _] as limits):
                first, end = [WORD(0), *map(self.visit, limits)][-2:]
            case _:
                return self.generic_visit(node.iter)
        count, limit = f"_count{len(self._loops)}", f"_limit{len(self._loops)}"
        self._set(count, first)
        self._set(limit, end)
        step = ast.parse(f"{ast.unparse(node.target)} = {count}; {count} += 1").body
        test = ast.parse(f"{count} < {limit}", mode="eval").body
        self.visit(ast.While(test, step + node.body, node.orelse))

    def visit_Continue(self, node: ast.Continue) -> None:
        self._go(self._loops[-1][0])

    def visit_Break(self, node: ast.Break) -> None:
        self._go(self._loops[-1][1])

    def visit_Constant(self, node: ast.Constant) -> Any:
        return WORD(int(node.value)) if isinstance(node.value, int) else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> Any:
        if node.id in self._locals:
            return self._code.load(self._locals[node.id])
        value = self._globals.get(node.id)
        if value is None:
            self.generic_visit(node)
        return WORD(value) if isinstance(value, int) else self._unit.table(value)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        return self._code.zext(self._code.load(self._address(node)), WORD)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if not isinstance(node.op, ast.USub):
            self.generic_visit(node)
        return self._code.neg(self.visit(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        left, right = self.visit(node.left), self.visit(node.right)
        if isinstance(node.op, ast.FloorDiv):
            try:
                return WORD(eval(ast.unparse(node), {}, self._constants()))
            except (NameError, TypeError):
                return self._code.call(self._unit.function(floor_divide), [left, right])
        if type(node.op) not in _OPERATORS:
            self.generic_visit(node)
        return getattr(self._code, _OPERATORS[type(node.op)])(left, right)

    def _constants(self) -> dict[str, int]:
        return {
            name: value
            for name, value in self._globals.items()
            if isinstance(value, int) and name not in self._locals
        }

    def visit_Compare(self, node: ast.Compare) -> Any:
        if len(node.ops) > 1 or type(node.ops[0]) not in _COMPARISONS:
            self.generic_visit(node)
        sides = self.visit(node.left), self.visit(node.comparators[0])
        holds = self._code.icmp_signed(_COMPARISONS[type(node.ops[0])], *sides)
        return self._code.zext(holds, WORD)

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        then, otherwise, after = self._blocks(3)
        result = self._frame.alloca(WORD)
        self._branch(node.test, then, otherwise)
        for value, following in ((node.body, otherwise), (node.orelse, after)):
            self._code.store(self.visit(value), result)
            self._go(after, following)
        return self._code.load(result)

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        result, after = self._frame.alloca(WORD), self._blocks(1)[0]
        for operand in node.values:
            value, following = self.visit(operand), self._blocks(1)[0]
            self._code.store(value, result)
            is_settled = "==" if isinstance(node.op, ast.And) else "!="
            self._code.cbranch(self._code.icmp_signed(is_settled, value, WORD(0)), after, following)
            self._code.position_at_end(following)
        self._go(after, after)
        return self._code.load(result)

    def visit_Call(self, node: ast.Call) -> Any:
        name, values = ast.unparse(node.func), [self.visit(each) for each in node.args]
        if name == "int":
            return values[0]
        if name in POINTERS:
            cast = self._code.inttoptr if values[0].type == WORD else self._code.bitcast
            return cast(values[0], POINTERS[name])
        callee = self._globals.get(name)
        if not isinstance(callee, FunctionType) or not getattr(callee, "is_viper", False):
            return self.generic_visit(node)
        return self._code.call(self._unit.function(callee), values)
