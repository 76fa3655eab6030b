"""LibEMG's extra events against delay. Run it with the Python that has LibEMG 2.0.3:

python -m benchmarks.recognition.libemg_curve SCORECARD PEER DATA
"""

import contextlib
import hashlib
import io
import json
import sys
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.recognition.scoring import load_script

SETTINGS = [(1, 0.9), (10, 0.9), (20, 0.9), (40, 0.9), (10, 0.99), (20, 0.99), (40, 0.99)]
SKIP = {"same-wearing": 0.6, "one-round": 0.0}  # seconds after a prompt left out of training


def main() -> None:
    card, peer = load_script(Path(sys.argv[1])), load_script(Path(sys.argv[2]))
    extract, known = peer.features, {}

    def features(path: Path, rate: int) -> Any:
        key = hashlib.sha256(path.read_bytes()).digest()
        if key not in known:
            known[key] = extract(path, rate)
        return known[key]

    def call(command: list[str], *words: object) -> str:
        """In this process, since importing LibEMG takes longer than using it."""
        output = io.StringIO()
        with patch("sys.argv", [*command, *map(str, words)]), contextlib.redirect_stdout(output):
            peer.main()
        return output.getvalue()

    peer.features, card.call = features, call
    for suite, skip in SKIP.items():
        for vote, reject in SETTINGS:
            command = f"peer --vote {vote} --reject {reject} --skip {skip}".split()
            with patch("os.cpu_count", lambda: 1):
                row = card.run_suite(suite, Path(sys.argv[3]), command)
            print(json.dumps({"suite": suite, "vote": vote, "reject": reject, **row}), flush=True)


if __name__ == "__main__":
    main()
