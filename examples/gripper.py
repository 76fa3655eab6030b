"""A robot gripper with proportional speed and a dead-man stop: python gripper.py [ENDPOINT]

A fist closes it and extension opens it, faster the harder you try. It moves only while fresh
`state` messages say so: a lost link, a frozen daemon and a dead one all stop it.
"""

import sys
import time

from gestured.protocol import Client

DIRECTIONS = {"fist": -1, "extension": +1}
TOP_SPEED = 40.0  # mm/s
DEAD_MAN = 0.2  # seconds that a state counts for


class Motor:
    """Put your gripper's driver here. Give it a timeout of its own, in case this program dies."""

    speed = None

    def drive(self, speed):
        if speed != self.speed:
            self.speed = speed
            print(f"{speed:+d} mm/s" if speed else "stop", flush=True)


motor = Motor()
try:
    with Client(*sys.argv[1:2], kinds=["state"]) as states:
        while True:
            state = states.receive(timeout=DEAD_MAN)
            # `time` is the daemon's clock. On another machine, keep the two in step.
            fresh = state is not None and time.time() - state.time < DEAD_MAN
            effort = DIRECTIONS.get(state.gesture, 0) * state.strength if fresh else 0
            motor.drive(round(TOP_SPEED * effort))
except KeyboardInterrupt:
    pass
finally:
    motor.drive(0)
