"""The papers' architectures, a line each."""

from gestured.models.architectures.entry import Architecture

PAPERS: list[Architecture] = []
