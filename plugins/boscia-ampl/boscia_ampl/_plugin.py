"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl

ENDINGS = (".nl", ".nl.gz")
SUMMARY = "act as a solver for AMPL, Pyomo or JuMP, which call `boscia STUB -AMPL`"


@hookimpl
def boscia_reader() -> Factories:
    return {"nl": Lazy("boscia_ampl._reader:NlReader", endings=ENDINGS)}


@hookimpl
def boscia_command() -> Factories:
    return {"ampl": Lazy("boscia_ampl._command:Ampl", summary=SUMMARY)}
