"""HiGHS as an LP and MIP oracle for Boscia, with a reader for LP and MPS files."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["HighsLMO", "Model", "read_model"]

if TYPE_CHECKING:
    from boscia_mip_highs._files import Model, read_model
    from boscia_mip_highs._oracle import HighsLMO
else:
    __getattr__, __dir__ = lazy_names(__name__, {"_files": ["Model", "read_model"], "_oracle": ["HighsLMO"]})
