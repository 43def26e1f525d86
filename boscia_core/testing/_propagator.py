"""Checks of a `Propagator`."""

from boscia_core import Propagator
from boscia_core.testing import _solving as solving
from boscia_core.testing._suite import Suite

check_propagator = Suite(
    "propagator",
    Propagator,
    solving.defines_known_methods,
    solving.leaves_the_node_unchanged,
    solving.cuts_off_no_solution,
    solving.solves_like_enumeration,
    solving.repeats_its_solve,
)
