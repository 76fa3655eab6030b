"""The model file: one ONNX graph with a manifest."""
