"""Prints gestures with pyzmq alone: python subscriber.py [ENDPOINT]"""

import json
import sys

import zmq

socket = zmq.Context().socket(zmq.SUB)
socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5870")
socket.subscribe("gesture.")  # "gesture.left" would be one device's

while True:
    topic, body = socket.recv_multipart()
    event = json.loads(body)
    if event["type"] == "start":
        print(f"start {event['gesture']} (confidence {event['confidence']:.2f})", flush=True)
    elif event["type"] == "end":
        print(f"end {event['gesture']} ({event['reason']})", flush=True)
