"""Checks that a component keeps the contract of its kind. See docs/plugins.md.

`check_lmo(component)` runs all checks of a kind, and `parametrize_with_checks` makes a pytest test of each.
"""

from boscia_core.testing._branching import check_branching
from boscia_core.testing._callback import check_callback
from boscia_core.testing._cases import Case, default_cases
from boscia_core.testing._domain_oracle import check_domain_oracle
from boscia_core.testing._heuristic import check_heuristic
from boscia_core.testing._kernels import check_kernel
from boscia_core.testing._line_search import check_line_search
from boscia_core.testing._lmo import check_lmo
from boscia_core.testing._models import check_presolver, check_reader
from boscia_core.testing._node_selection import check_node_selection
from boscia_core.testing._objective import check_objective
from boscia_core.testing._propagator import check_propagator
from boscia_core.testing._suite import Check, ConformanceError, Subject, Suite, parametrize_with_checks
from boscia_core.testing._tracer import check_tracer
from boscia_core.testing._variant import check_variant

__all__ = [
    "Case",
    "Check",
    "ConformanceError",
    "Subject",
    "Suite",
    "check_branching",
    "check_callback",
    "check_domain_oracle",
    "check_heuristic",
    "check_kernel",
    "check_line_search",
    "check_lmo",
    "check_node_selection",
    "check_objective",
    "check_presolver",
    "check_propagator",
    "check_reader",
    "check_tracer",
    "check_variant",
    "default_cases",
    "parametrize_with_checks",
]
