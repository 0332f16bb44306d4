"""An OpenXR API layer that supplies what Monado's remote headset lacks: an eye tracker, alpha
blending, and the events of a headset's life. It also notes what the viewer submits.

In the folder STAND_IN, it reads `orders.json` and writes `seen.json`. The orders are `gaze` (a pose
on the stage, or null while the eyes are not seen), `frusta` (angles), `unfocused`,
and `events` (names, each sent once). While the file `starting` is there, no instance is made.
`runtimes.py` adds the ways of other runtimes.
"""

import ctypes
import json
import os
import time
from pathlib import Path

import xr
from runtimes import OtherRuntimes, number
from xr.api_layer.layer_path import py_layer_library_path
from xr.api_layer.raw_functions import insertXrApiLayer

NAME = "XR_APILAYER_VRMOL_stand_in"
FOLDER = Path(os.environ["STAND_IN"])
_EVENTS = {
    "taken off": lambda: xr.EventDataUserPresenceChangedEXT(is_user_present=False),
    "put on": lambda: xr.EventDataUserPresenceChangedEXT(is_user_present=True),
    "instance loss": xr.EventDataInstanceLossPending,
    "focus lost": lambda: xr.EventDataSessionStateChanged(state=xr.SessionState.VISIBLE),
    "focus back": lambda: xr.EventDataSessionStateChanged(state=xr.SessionState.FOCUSED),
    "30 Hz": lambda: xr.EventDataDisplayRefreshRateChangedFB(60, 30),
    "new mask": xr.EventDataVisibilityMaskChangedKHR,
    "new profile": xr.EventDataInteractionProfileChanged,
    "unknown": lambda: ctypes.c_int(1_999_999_999),
}


def _replace(path, text):
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(text)
    draft.replace(path)


class StandIn(OtherRuntimes):
    """A method that is named for an OpenXR function stands before it."""

    def __init__(self):
        super().__init__()
        self.orders, self.events_sent = {}, 0
        self.seen = {"ticks": 0}
        self.session = self.gaze_action = self.gaze_space = None
        names = (name for name in dir(self) if name.startswith("xr"))
        self.hooks = {n: getattr(xr, f"PFN_{n}")(getattr(self, n)) for n in names}
        self.negotiator = xr.PFN_xrNegotiateLoaderApiLayerInterface(self.negotiate)
        insertXrApiLayer(NAME.encode(), len(NAME), self.negotiator)
        about = {"name": NAME, "library_path": str(py_layer_library_path()), "description": NAME}
        about |= {"api_version": "1.0", "implementation_version": "1"}
        about["instance_extensions"] = self.own_extensions()
        manifest = {"file_format_version": "1.0.0", "api_layer": about}
        (FOLDER / "layers").mkdir(exist_ok=True)
        _replace(FOLDER / "layers" / "stand_in.json", json.dumps(manifest))
        os.environ["XR_API_LAYER_PATH"] += f"{os.pathsep}{FOLDER / 'layers'}"

    def negotiate(self, loader, name, request):
        request[0].layer_interface_version = xr.CURRENT_LOADER_API_LAYER_VERSION
        request[0].layer_api_version = xr.XR_CURRENT_API_VERSION.number()
        request[0].get_instance_proc_addr = self.hooks["xrGetInstanceProcAddr"]
        request[0].create_api_layer_instance = self.hooks["xrCreateApiLayerInstance"]
        return 0

    def next(self, name):
        function = xr.PFN_xrVoidFunction()
        self.next_address(self.instance, name.encode(), ctypes.byref(function))
        return ctypes.cast(function, getattr(xr, f"PFN_{name}"))

    def xrCreateApiLayerInstance(self, description, chain, place):
        while (FOLDER / "starting").exists():  # As SteamVR does when it is not yet running.
            time.sleep(0.05)
        description = self.without_own_extensions(description[0])
        link = chain[0].next_info[0]
        self.next_address = xr.PFN_xrGetInstanceProcAddr(number(link.next_get_instance_proc_addr))
        rest = xr.ApiLayerCreateInfo.from_buffer_copy(chain[0])
        rest.next_info = link.next
        result = link.next_create_api_layer_instance(description, rest, place)
        self.instance = xr.Instance.from_buffer_copy(ctypes.string_at(number(place), 8))
        return result

    def xrGetInstanceProcAddr(self, instance, name, place):
        if hook := self.hooks.get(name.decode()):
            ctypes.cast(place, ctypes.POINTER(ctypes.c_void_p))[0] = number(hook)
            return 0
        return self.next_address(instance, name, place)

    def xrSuggestInteractionProfileBindings(self, instance, suggestion):
        gaze = ctypes.c_uint64()
        self.next("xrStringToPath")(instance, b"/user/eyes_ext/input/gaze_ext/pose", gaze)
        for binding in suggestion[0].suggested_bindings:
            if binding.binding == gaze.value:
                self.gaze_action = number(binding.action)
        return self.next("xrSuggestInteractionProfileBindings")(instance, suggestion)

    def xrCreateActionSpace(self, session, description, place):
        result = self.next("xrCreateActionSpace")(session, description, place)
        self.session = session
        if number(description[0].action) == self.gaze_action:
            self.gaze_space = number(place[0])
        return result

    def xrSyncActions(self, session, sets):
        result = self.next("xrSyncActions")(session, sets)
        return xr.Result.SESSION_NOT_FOCUSED if self.orders.get("unfocused") else result

    def xrGetActionStatePose(self, session, ask, state):
        result = self.next("xrGetActionStatePose")(session, ask, state)
        if number(ask[0].action) == self.gaze_action:
            state[0].is_active = "gaze" in self.orders
        return result

    def xrLocateSpace(self, space, base, time, location):
        if number(space) != self.gaze_space:
            return self.next("xrLocateSpace")(space, base, time, location)
        gaze = self.orders.get("gaze")
        location[0].location_flags = 15 if gaze else 0
        if gaze:
            turn, place = xr.Quaternionf(*gaze["orientation"]), xr.Vector3f(*gaze["position"])
            location[0].pose = xr.Posef(turn, place)
        return 0

    def xrLocateViews(self, session, ask, state, room, count, views):
        result = self.next("xrLocateViews")(session, ask, state, room, count, views)
        for eye, angles in enumerate(self.orders.get("frusta", [])[:room]):
            views[eye].fov = xr.Fovf(*angles)
        self.cant(views[:room])
        return result

    def xrPollEvent(self, instance, buffer):
        if (FOLDER / "orders.json").exists():  # Else the orders come from within the process.
            self.orders = json.loads((FOLDER / "orders.json").read_text())
        for name in self.orders.get("events", [])[self.events_sent :]:
            self.events_sent += 1
            if name == "exit":
                self.next("xrRequestExitSession")(self.session)
                continue
            event = _EVENTS[name]()
            ctypes.memmove(buffer, ctypes.byref(event), ctypes.sizeof(event))
            return 0
        return self.next("xrPollEvent")(instance, buffer)

    def xrEnumerateEnvironmentBlendModes(self, instance, system, views, room, count, modes):
        offered = [xr.EnvironmentBlendMode.OPAQUE, xr.EnvironmentBlendMode.ALPHA_BLEND]
        count[0] = 1 if self.orders.get("runtime") == "Meta Link" else 2
        for index in range(min(room, count[0])):
            modes[index] = offered[index]
        return 0

    def xrApplyHapticFeedback(self, session, action, pulse):
        self.seen["ticks"] += 1
        return self.next("xrApplyHapticFeedback")(session, action, pulse)

    def xrEndFrame(self, session, frame):
        layers = [layer[0] for layer in frame[0].layers]
        pictures = [
            xr.CompositionLayerProjection.from_address(ctypes.addressof(layer))
            for layer in layers
            if layer.type == xr.StructureType.COMPOSITION_LAYER_PROJECTION
        ]
        self.seen |= {
            "blend_mode": frame[0].environment_blend_mode.name,
            "layer_flags": [int(layer.layer_flags) for layer in layers],
            "layers": [layer.type.name.removeprefix("COMPOSITION_LAYER_") for layer in layers],
            "turns": [list(view.pose.orientation) for layer in pictures for view in layer.views],
            "near_z": [
                xr.CompositionLayerDepthInfoKHR.from_address(view.next).near_z
                for layer in pictures
                for view in layer.views
                if view.next
            ],
        }
        with self.as_others_show(layers, pictures) as shown:
            ending = xr.FrameEndInfo(frame[0].display_time, layers=shown or None)
            self.seen["end_frame"] = result = self.next("xrEndFrame")(session, ending)
        _replace(FOLDER / "seen.json", json.dumps(self.seen))
        return result


LAYER = StandIn()
