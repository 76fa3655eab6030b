"""The weights that ship. docs/model-card.md describes them."""
