"""`boscia plugins`."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from textwrap import fill

from boscia_core._errors import PluginError
from boscia_core._registry import Registry, installed
from boscia_core.cli._command import Command


class Plugins(Command):
    """List the installed components by kind, with the packages that they come from."""

    summary = "list the installed components"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--check", action="store_true", help="also import each component, to see that it loads")

    def run(self, arguments: Namespace) -> int:
        registry = installed()
        for kind, entries in registry.entries.items():
            names = defaultdict(list)
            for name in sorted(entries):
                names[entries[name].plugin].append(name)
            print(f"{kind}:" if names else f"{kind}: none")
            for plugin in sorted(names):
                start = f"  {plugin:<23} "
                text = ", ".join(names[plugin])
                print(fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start), break_on_hyphens=False))
        failures = [f"plugin {plugin} failed to load: {why}" for plugin, why in registry.failures.items()]
        if failures := failures + (_import_failures(registry) if arguments.check else []):
            print("", *failures, sep="\n")
        return 0


def _import_failures(registry: Registry) -> list[str]:
    failures = []
    for kind, entries in registry.entries.items():
        for name, entry in entries.items():
            try:
                entry.load()
            except PluginError as error:
                failures.append(f"{kind} {name}: {error}")
    return failures
