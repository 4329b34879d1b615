"""Where the reference data lives. It is not part of the project, so its tests may skip."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
REFERENCE_FLAGS = "--cost-per-distance 1 --spread-over 1"
"""What the reference answers assume, where their own flags name none."""

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no reference data at ../shared/data")
