"""The part of the stand-in layer that behaves as other runtimes than Monado are reported to.

Always: a part of an OpenGL image is measured from the wrong corner (Monado's merge request 2250),
and a quad under the projection layer does not show (SteamVR; godotengine/godot 93858). By order:

standby         xrWaitFrame lets under 10 frames a second through (Steam Link; Resonite-Issues
                2151). The order's value is each frame's shouldRender.
gate            xrWaitFrame hangs until this `threading.Event` is set.
period_s        The predicted display period.
images_busy     The compositor keeps the swapchains' images.
broken_formats  The images of these formats have no storage, so a framebuffer is incomplete.
runtime         "Meta Link": opaque blending only, and Meta's own extensions for the eyes and for
                passthrough (Khronos' OpenXR-Inventory).
hand_profile    A bare hand also arrives as a controller of this profile, as on WiVRn.
fingertips      Hands are tracked, palms up, with the thumb, forefinger and middle finger here.
cant_degrees    Each display is turned outwards, as in a Pimax.
"""

import ctypes
import math
import threading
import time
from contextlib import contextmanager

import xr

_OF_META = ["XR_FB_eye_tracking_social", "XR_FB_passthrough"]
_TYPE = xr.StructureType


def number(handle):
    return ctypes.cast(handle, ctypes.c_void_p).value


def _give_handle(place, value):
    ctypes.cast(place, ctypes.POINTER(ctypes.c_void_p))[0] = value
    return 0


def _texture_without_storage():
    from OpenGL import GL

    name = int(GL.glGenTextures(1))
    GL.glBindTexture(GL.GL_TEXTURE_2D, name)
    return name


class OtherRuntimes:
    def __init__(self):
        self.swapchains, self.cameras_on, self.waiting_threads = {}, False, []
        self._extensions = xr.enumerate_instance_extension_properties
        xr.enumerate_instance_extension_properties = self.offered_extensions

    def offered_extensions(self):
        """The loader answers this question itself, so no layer can stand before it."""
        is_meta = self.orders.get("runtime") == "Meta Link"
        absent = ["XR_EXT_eye_gaze_interaction"] if is_meta else _OF_META
        return [each for each in self._extensions() if each.extension_name.decode() not in absent]

    @staticmethod
    def own_extensions():
        return [{"name": name, "extension_version": "1"} for name in _OF_META]

    def without_own_extensions(self, asked):
        description = xr.InstanceCreateInfo.from_buffer_copy(asked)
        names = [name.decode() for name in description.enabled_extension_names]
        description.enabled_extension_names = [name for name in names if name not in _OF_META]
        return description

    @contextmanager
    def as_others_show(self, layers, pictures):
        """Pointers to the layers that Monado is to show."""
        parts = [view.sub_image for picture in pictures for view in picture.views]
        for part in parts:
            height = self.swapchains[number(part.swapchain)].height
            part.image_rect.offset.y += height - part.image_rect.extent.height
        kinds = [layer.type for layer in layers]
        first = kinds.index(_TYPE.COMPOSITION_LAYER_PROJECTION) if pictures else 0
        yield [ctypes.byref(layer) for layer in layers[first:]]
        for part in parts:
            part.image_rect.offset.y = 0

    def xrWaitFrame(self, session, ask, state):
        orders = self.orders
        self.waiting_threads.append(threading.current_thread())
        if gate := orders.get("gate"):
            gate.wait()
        if "standby" in orders:
            time.sleep(0.11)
        result = self.next("xrWaitFrame")(session, ask, state)
        if "standby" in orders:
            state[0].should_render, state[0].predicted_display_period = orders["standby"], 10**8
        if "period_s" in orders:
            state[0].predicted_display_period = round(1e9 * orders["period_s"])
        return result

    def xrDestroySession(self, session):
        self.seen["destroyed"] = self.seen.get("destroyed", 0) + 1
        return self.next("xrDestroySession")(session)

    def cant(self, views):
        """For a head that looks straight ahead."""
        for view, sign in (
            zip(views, (1, -1), strict=False) if "cant_degrees" in self.orders else ()
        ):
            half = sign * math.radians(self.orders["cant_degrees"]) / 2
            view.pose.orientation = xr.Quaternionf(0, math.sin(half), 0, math.cos(half))

    def xrGetCurrentInteractionProfile(self, session, hand, state):
        result = self.next("xrGetCurrentInteractionProfile")(session, hand, state)
        if profile := self.orders.get("hand_profile"):
            path = ctypes.c_uint64()
            self.next("xrStringToPath")(self.instance, profile.encode(), path)
            state[0].interaction_profile = path.value
        return result

    def xrLocateHandJointsEXT(self, tracker, ask, locations):
        self.seen["joints_read"] = self.seen.get("joints_read", 0) + 1
        if "fingertips" not in self.orders:
            return self.next("xrLocateHandJointsEXT")(tracker, ask, locations)
        locations[0].is_active, joints = True, locations[0].joint_locations
        for joint in joints:
            joint.location_flags = 15
            joint.pose = xr.Posef(xr.Quaternionf(0, 0, 1, 0), xr.Vector3f(0, 1.3, -0.3))
        tips = (xr.HandJointEXT[f"{finger}_TIP"] for finger in ("THUMB", "INDEX", "MIDDLE"))
        for tip, place in zip(tips, self.orders["fingertips"], strict=True):
            joints[tip].pose.position = xr.Vector3f(*place)
        return 0

    def xrCreateSwapchain(self, session, description, place):
        result = self.next("xrCreateSwapchain")(session, description, place)
        self.swapchains[number(place[0])] = xr.SwapchainCreateInfo.from_buffer_copy(description[0])
        return result

    def xrEnumerateSwapchainImages(self, swapchain, room, count, images):
        result = self.next("xrEnumerateSwapchainImages")(swapchain, room, count, images)
        if self.swapchains[number(swapchain)].format in self.orders.get("broken_formats", ()):
            for image in ctypes.cast(images, ctypes.POINTER(xr.SwapchainImageOpenGLKHR))[:room]:
                image.image = _texture_without_storage()
        return result

    def xrWaitSwapchainImage(self, swapchain, patience):
        if self.orders.get("images_busy"):
            self.seen["waited_s"] = self.seen.get("waited_s", 0) + patience[0].timeout * 1e-9
            return xr.Result.TIMEOUT_EXPIRED
        return self.next("xrWaitSwapchainImage")(swapchain, patience)

    def xrGetSystemProperties(self, instance, system, properties):
        result = self.next("xrGetSystemProperties")(instance, system, properties)
        if extra := properties[0].next:
            kind = ctypes.c_int.from_address(extra).value
            if kind == _TYPE.SYSTEM_PASSTHROUGH_PROPERTIES_FB:
                xr.SystemPassthroughPropertiesFB.from_address(extra).supports_passthrough = True
            elif kind == _TYPE.SYSTEM_EYE_TRACKING_PROPERTIES_FB:
                xr.SystemEyeTrackingPropertiesFB.from_address(extra).supports_eye_tracking = True
        return result

    def xrCreatePassthroughFB(self, session, description, place):
        self.cameras_on = bool(description[0].flags)
        return _give_handle(place, 0x1000)

    def xrCreatePassthroughLayerFB(self, session, description, place):
        return _give_handle(place, 0x2000)

    def xrPassthroughStartFB(self, passthrough):
        self.cameras_on = True
        return 0

    def xrPassthroughPauseFB(self, passthrough):
        self.cameras_on = False
        return 0

    def xrCreateEyeTrackerFB(self, session, description, place):
        return _give_handle(place, 0x3000)

    def xrGetEyeGazesFB(self, tracker, ask, gazes):
        """The order `eyes` has a pose or null for each eye."""
        self.seen["eyes_read"] = self.seen.get("eyes_read", 0) + 1
        for gaze, pose in zip(gazes[0].gaze, self.orders.get("eyes", [None] * 2), strict=True):
            gaze.is_valid, gaze.gaze_confidence = bool(pose), 1.0
            if pose:
                turn, place = xr.Quaternionf(*pose["orientation"]), xr.Vector3f(*pose["position"])
                gaze.gaze_pose = xr.Posef(turn, place)
        return 0
