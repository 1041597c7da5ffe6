"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package. In a checkout they lie beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
MODELS = _ROOT / "models"


def data_file(name: str) -> Path:
    """A file that a configuration names: one of the package's, or else the user's own."""
    return DATA / name if (DATA / name).is_file() else Path(name)
