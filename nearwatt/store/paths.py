"""Where the dashboard's files and the visitors' data are."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py, pages/ and sample_data/ inside the package; a checkout has them beside it.
APP_ROOT = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent
SAMPLE_DATA = APP_ROOT / "sample_data"
MAIN_SCRIPT = _PACKAGE / "ui" / "frame.py"


def data_folder() -> Path:
    return Path(os.environ.get("NEARWATT_DATA_DIR") or platformdirs.user_data_dir("nearwatt", appauthor=False))
