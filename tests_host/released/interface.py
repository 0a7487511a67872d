"""Describe the public interface of whichever panelpower is installed, a line for each name.

To freeze a release, run this with it installed, and add the output to this folder. It leaves out
what the architecture note calls the protocol, a driver's facts in capitals, and the package's own
helpers that the manual does not name.
"""

import argparse
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import panelpower
import panelpower_sim
import panelpower_tools
from panelpower_tools import commands

# Beside the firmware and the models, the manual names these.
HOST_MODULES = ("simulate", "emulator", "observe", "cli")
# Importing `repl` loads a board, and `machine` needs a bench. A chip's own self-test and help
# are for the package alone.
NOT_DESCRIBED = ("repl", "machine", "help")
DOCS = Path(__file__).parents[2] / "docs"
ARCHITECTURE = DOCS / "contributing" / "architecture.md"


def names_in(text):
    """The words that a page sets as code."""
    code = re.findall(r"```.*?```|`[^`\n]+`", text, re.DOTALL)
    return set(re.findall(r"\w+", " ".join(code)))


def protocol():
    table = ARCHITECTURE.read_text().partition("### The protocol")[2].partition("\n## ")[0]
    return names_in(" ".join(re.findall(r"^\|[^|]*", table, re.MULTILINE)))


def manual():
    pages = [page for page in DOCS.rglob("*.md") if page != ARCHITECTURE]
    return names_in("\n".join(page.read_text() for page in pages))


def modules():
    for package in (panelpower, panelpower_sim):
        yield package.__name__
        for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
            parent, _, name = found.name.rpartition(".")
            is_a_chips = name == "selftest" and parent != package.__name__
            if "._" not in found.name and name not in NOT_DESCRIBED and not is_a_chips:
                yield found.name
    yield from (f"{panelpower_tools.__name__}.{name}" for name in HOST_MODULES)


def arguments(function):
    """Each as `name`, `name=default` or `*`, as in a `def`."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return "(...)"
    bare = [item.replace(annotation=item.empty) for item in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def is_ours(member):
    return getattr(member, "__module__", "").startswith("panelpower")


def members(name, cls):
    is_firmware = name.startswith(("panelpower.", "panelpower:"))
    unpromised = protocol() if is_firmware else ()
    for key in dir(cls):
        member = inspect.getattr_static(cls, key)
        if key in unpromised or (is_firmware and key.isupper()):
            continue
        if inspect.isfunction(member) and key[0] != "_":
            yield f"{name}.{key}{arguments(member)}"
        elif key[0] != "_" and not hasattr(BaseException, key):
            yield f"{name}.{key}"


def names():
    named = manual() | {"Rig"}  # which the manual calls a rig
    for module_name in modules():
        yield module_name
        module = importlib.import_module(module_name)
        for key, member in sorted(vars(module).items()):
            home = getattr(member, "__module__", None) or ""
            is_package = hasattr(module, "__path__") and home.startswith(module_name)
            if key not in named and (home.partition(".")[0] == "panelpower" or "._" in home):
                continue
            if key[0] != "_" and is_ours(member) and (home == module_name or is_package):
                yield f"{module_name}:{key}{arguments(member)}"
                if inspect.isclass(member):
                    yield from members(f"{module_name}:{key}", member)


def flags(prefix, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(f"{prefix} {name}", inner)
        else:
            yield from (f"{prefix} {flag}" for flag in action.option_strings or [action.dest])


def command_line():
    for found in pkgutil.iter_modules(commands.__path__):
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"{commands.__name__}.{found.name}").add_arguments(parser)
        yield from flags(f"$ {found.name}", parser)


if __name__ == "__main__":
    print(*names(), *command_line(), sep="\n")
