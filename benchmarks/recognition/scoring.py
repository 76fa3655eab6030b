"""The scorecard is an outside judge, so it is loaded from wherever its user keeps it."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def load_script(path: Path) -> Any:
    spec = spec_from_file_location(path.stem, path)
    if not (path.is_file() and spec and spec.loader):
        sys.exit(f"{path} is no Python script.")
    module = sys.modules[path.stem] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
