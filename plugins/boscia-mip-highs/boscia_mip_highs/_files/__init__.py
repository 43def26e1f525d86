"""Reading LP and MPS files.

HiGHS's own readers name no line, and read some damaged files as another model, so they are not used.
"""

from pathlib import Path

from boscia_core import InputError, Reader
from boscia_core.files import decode_text, line_error, read_bytes, unzipped
from boscia_mip_highs._files.draft import FormatError, Model
from boscia_mip_highs._files.lines import Lines
from boscia_mip_highs._files.lp import parse_lp
from boscia_mip_highs._files.mps import parse_mps
from boscia_mip_highs._plugin import ENDINGS

__all__ = ["Model", "read_model"]

MAX_BYTES = 256 * 2**20
_PARSERS = {".lp": parse_lp, ".mps": parse_mps, ".qps": parse_mps}


class ModelFileReader(Reader):
    endings = ENDINGS

    def read(self, path: Path) -> Model:
        return read_model(path)


def read_model(path: str | Path) -> Model:
    """The model in an LP or MPS file, which may be gzipped. What cannot be read in full is an `InputError`."""
    data = read_bytes(path, MAX_BYTES)
    parse = _PARSERS.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)
    if parse is None:
        raise InputError(f"{path}: unknown kind of file; the name must end in .lp or .mps, or in those and .gz")
    data = unzipped(data, path, MAX_BYTES)
    lines = Lines(decode_text(data, path))
    del data
    try:
        draft = parse(lines)
        del lines
        return draft.finish()
    except FormatError as error:
        raise line_error(path, error.line, error.reason) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
