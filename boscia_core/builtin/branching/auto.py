from boscia_core.builtin.branching.pseudocost import Pseudocost as Auto
