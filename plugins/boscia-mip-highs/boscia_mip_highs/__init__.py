"""HiGHS as an LP and MIP oracle for Boscia, with a reader for LP and MPS files."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_mip_highs.files import Model, read_model
    from boscia_mip_highs.oracle import HighsLMO

__all__ = ["HighsLMO", "Model", "read_model"]
__getattr__ = lazy_names(__name__, HighsLMO="oracle", Model="files", read_model="files")
