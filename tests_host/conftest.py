import sys
from pathlib import Path

# `python -m pytest` puts the root on the path, where code.py would shadow the standard
# library's `code`, which pdb imports.
_ROOT = Path(__file__).resolve().parent.parent
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != _ROOT]
