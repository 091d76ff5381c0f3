"""Find the names through which running a cell again could change another cell.

A name is shared if a cell reads it without having bound it, or if a function reads it,
since a slider or a later cell may call that function at any time. A shared name must
be bound, and changed, in one cell only. Any other name is scratch, and may be reused.
"""

import ast
import symtable
from collections import defaultdict

CHANGING = {"append", "extend", "insert", "update", "setdefault", "pop", "sort", "fill"}
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def globals_read(node):
    """What the code in a nested scope takes from the notebook."""

    def within(table):
        symbols = [s for s in table.get_symbols() if s.is_referenced()]
        outermost = table.get_type() == "module"
        names = {s.get_name() for s in symbols if outermost or s.is_global()}
        return names.union(*map(within, table.get_children()))

    return within(symtable.symtable(ast.unparse(node), "cell", "exec"))


def owner(node):
    """The name in `name[0].field`."""
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return getattr(node, "id", None)


class Cell(ast.NodeVisitor):
    """Visits a cell's top level in the order in which it runs."""

    def __init__(self, source):
        self.bound, self.changed, self.needed = set(), set(), set()
        self.visit(ast.parse(source))

    def visit(self, node):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            self.needed |= globals_read(node)
            self.bound.add(node.name)
        elif isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
            self.needed |= globals_read(node) - self.bound
        elif isinstance(node, ast.Name):
            if not isinstance(node.ctx, ast.Load):
                self.bound.add(node.id)
            elif node.id not in self.bound:
                self.needed.add(node.id)
        else:
            self.note_change(node)
            first = getattr(node, "iter", None) or getattr(node, "value", None)
            if isinstance(node, ast.For | ast.Assign | ast.AugAssign | ast.NamedExpr):
                self.visit(first)
            self.generic_visit(node)

    def note_change(self, node):
        if isinstance(node, ast.AugAssign):
            self.needed |= {owner(node.target)} - self.bound
        if isinstance(getattr(node, "ctx", None), ast.Store):
            self.changed.add(owner(node))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in CHANGING:
            self.changed.add(owner(node.func))


def clashes(sources):
    """For each shared name that several cells write, a line that says which."""
    writers, readers = defaultdict(list), defaultdict(list)
    for number, source in sources.items():
        cell = Cell(source)
        for name in (cell.bound | cell.changed) - {None, "np"}:
            writers[name].append(number)
        for name in cell.needed:
            readers[name].append(number)
    return [
        f"{name}: written in cells {cells}, and needed by cells {readers[name]}"
        for name, cells in sorted(writers.items())
        if len(cells) > 1 and readers[name]
    ]
