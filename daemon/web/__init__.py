"""The dashboard, and the WebSocket server that it shares with the bridge for browser games."""
