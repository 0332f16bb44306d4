"""The real room behind the picture: by alpha blending, or else as a layer of Meta's extension."""

from contextlib import suppress
from typing import Any

from vrmol.display.headset.openxr import xr
from vrmol.display.headset.session import XrSession

_Blend = xr.EnvironmentBlendMode


class Passthrough:
    """Says how a frame must be submitted: with `blend_mode`, over `layers`, and blended by its
    alpha if `transparent`. The cameras run only while the room is shown."""

    def __init__(self, session: XrSession) -> None:
        self._session = session
        self._blends = _Blend.ALPHA_BLEND in session.blend_modes
        self._feature: Any = None
        self._layer: Any = None
        if not self._blends and session.runtime.has_passthrough_layer(session.system):
            with suppress(xr.XrException):  # The user may not have allowed it.
                self._create()
        self.available = self._blends or self._layer is not None
        self._shown = False
        self.layers: tuple[Any, ...] = ()
        self._blend(_Blend.OPAQUE)

    def show(self, wanted: bool) -> None:
        """Shows or hides the room, where that can be done."""
        if wanted == self._shown:
            return
        self._shown = wanted
        if self._blends:
            self._blend(_Blend.ALPHA_BLEND if wanted else _Blend.OPAQUE)
        elif self._layer is not None:
            self.layers = ()
            with suppress(xr.XrException):
                (xr.passthrough_start_fb if wanted else xr.passthrough_pause_fb)(self._feature)
                self.layers = (self._layer,) if wanted else ()
            self._blend(_Blend.OPAQUE)

    def _blend(self, mode: int) -> None:
        modes = self._session.blend_modes
        self.blend_mode = int(mode if mode in modes else modes[0])
        self.transparent = bool(self.layers) or self.blend_mode != _Blend.OPAQUE

    def _create(self) -> None:
        handle = self._session.handle
        self._feature = xr.create_passthrough_fb(handle, xr.PassthroughCreateInfoFB())
        description = xr.PassthroughLayerCreateInfoFB(
            self._feature,
            xr.PassthroughFlagsFB.IS_RUNNING_AT_CREATION_BIT,
            xr.PassthroughLayerPurposeFB.RECONSTRUCTION,
        )
        self._layer = xr.CompositionLayerPassthroughFB(
            layer_handle=xr.create_passthrough_layer_fb(handle, description)
        )
        # pyopenxr drops the argument `flags`.
        self._layer.layer_flags = xr.CompositionLayerFlags.BLEND_TEXTURE_SOURCE_ALPHA_BIT
