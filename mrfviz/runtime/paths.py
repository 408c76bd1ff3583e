"""Where the app's top-level files are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
SITE = _PACKAGE / "_site" if (_PACKAGE / "_site" / "app.py").exists() else _PACKAGE.parent
SAMPLES = SITE / "sample_data"
