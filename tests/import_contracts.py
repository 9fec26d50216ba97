"""A contract for import-linter, whose own see neither underscores nor the names in an import."""

import ast
from importlib.util import resolve_name
from pathlib import Path

from importlinter import Contract, ContractCheck, output


def trespasses(source, package):
    """The line and name of each import, by a module of `package`, of what is private to another.

    What starts with an underscore, module or name, is for the package that holds it and for the
    packages within that one.
    """
    here = package.split(".")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            parts = name.split(".")
            for at, part in enumerate(parts):
                if parts[0] == here[0] and part.startswith("_") and not part.endswith("__"):
                    owner = parts[:at] if Path(*parts[:at]).is_dir() else parts[: at - 1]
                    if here[: len(owner)] != owner:
                        yield node.lineno, name
                        break


class PrivateStaysInside(Contract):
    """Run from the repository's root, as `lint-imports` is."""

    def check(self, graph, verbose):
        found = [
            f"{path}:{line}: {name}"
            for root in self.session_options["root_packages"]
            for path in sorted(Path(root).rglob("*.py"))
            for line, name in trespasses(path.read_bytes(), ".".join(path.parent.parts))
        ]
        return ContractCheck(kept=not found, metadata={"found": found})

    def render_broken_contract(self, check):
        for line in check.metadata["found"]:
            output.print_error(line, bold=False)
