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
SUITE = "same-wearing"
SKIP = 0.6  # seconds after a prompt that are left out of training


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
    for vote, reject in SETTINGS:
        command = f"peer --vote {vote} --reject {reject} --skip {SKIP}".split()
        with patch("os.cpu_count", lambda: 1):
            row = card.run_suite(SUITE, Path(sys.argv[3]), command)
        print(json.dumps({"suite": SUITE, "vote": vote, "reject": reject, **row}), flush=True)


if __name__ == "__main__":
    main()
