"""The wire format's JSON Schema. `python -m gestured.protocol.schema` prints it."""

import json
from typing import Any

from gestured.protocol.messages import ANY_MESSAGE


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "gestured wire format, version 1",
        **ANY_MESSAGE.json_schema(mode="serialization"),
    }


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=2))
