"""Moves the head and the controllers of Monado's remote driver, which takes C structures over TCP.

Places are in metres on the stage, and quaternions are (x, y, z, w).
"""

import socket

import numpy as np

_POSE = [("orientation", "<f4", 4), ("position", "<f4", 3)]
_VIEW = [("fov", "<f4", 4), ("pose", _POSE), ("padding", "V4")]
_HEAD = [("views", _VIEW, 2), *_POSE, ("has_views", "?"), ("padding", "V3")]
_BUTTONS = ("system", "a", "b", "trigger", "stick")
_CONTROLLER = [
    *_POSE,
    ("velocities", "<f4", 6),
    ("curl", "<f4", 5),
    *((name, "<f4") for name in ("trigger", "squeeze", "squeeze_force")),
    ("stick", "<f4", 2),
    ("trackpad", "<f4", 3),
    ("hand_tracked", "?"),
    ("active", "?"),
    *((f"{button}_{how}", "?") for button in _BUTTONS for how in ("click", "touch")),
    ("padding", "V4"),
]
_PACKET = np.dtype(
    [("magic", "S8"), ("head", _HEAD), ("left", _CONTROLLER), ("right", _CONTROLLER)]
)
HEAD = (0.0, 1.6, 0.0)


def looking(origin, target):
    """The fields of a pose at `origin` whose -z goes through `target`."""
    direction = np.subtract(target, origin) / np.linalg.norm(np.subtract(target, origin))
    turn = np.array([direction[1], -direction[0], 0, 1 - direction[2]])
    return {"position": origin, "orientation": turn / np.linalg.norm(turn)}


class Poser:
    def __init__(self, connection):
        self._connection = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.recv(2 * _PACKET.itemsize, socket.MSG_WAITALL)  # Its defaults and its state.
        self.rest()

    def rest(self):
        """The head looks ahead, and the controllers hang low and point past everything."""
        self._packet = np.zeros((), _PACKET)
        self._packet["magic"] = b"mndrmt3"
        level = {"orientation": (0, 0, 0, 1)}
        self.set(
            head={"position": HEAD, **level},
            left={"position": (-0.3, 0.9, -0.1), "active": True, **level},
            right={"position": (0.3, 0.9, -0.1), "active": True, **level},
        )

    def set(self, **devices):
        """`set(right={"squeeze": 1})` changes those fields, all in one packet. A squeeze has
        force too, unless that is given after it."""
        for device, fields in devices.items():
            for name, value in fields.items():
                self._packet[device][name] = value
                if name == "squeeze":
                    self._packet[device]["squeeze_force"] = value
        self._connection.sendall(self._packet.tobytes())

    def close(self):
        self._connection.close()
