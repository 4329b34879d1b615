"""The dashboard's entry point: ``streamlit run dashboard/app.py``."""

import sys
from pathlib import Path

if (root := str(Path(__file__).resolve().parent.parent)) not in sys.path:
    sys.path.insert(0, root)  # so that a plain checkout runs without being installed

from dashboard.screens.frame import run

run()
