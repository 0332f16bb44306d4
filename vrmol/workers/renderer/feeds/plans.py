"""Keeps the GPU's plan up with the planner, and bridges the time until a new drawing has one."""

from dataclasses import dataclass, field, replace

from vrmol.config.settings import FrameSettings
from vrmol.drawing.drawing import Drawing, Palette
from vrmol.lod.first_plan import finest_cost, first_plan
from vrmol.lod.plan import EMPTY_PLAN, Plan, PlanResult, whole_plan
from vrmol.render.buffers import Job, Upload
from vrmol.render.resident import ResidentPlan
from vrmol.representations.layer import Layer
from vrmol.workers.events import NewPlan

_UNPLANNED_TRIANGLES = (
    60_000  # New layers that cost no more are drawn whole until they are planned.
)


@dataclass
class _PlanSet:
    """What is visible, the reserve and the inset, on the GPU."""

    visible: ResidentPlan = field(default_factory=lambda: ResidentPlan(EMPTY_PLAN))
    reserve: ResidentPlan = field(default_factory=lambda: ResidentPlan(EMPTY_PLAN))
    inset: ResidentPlan = field(default_factory=lambda: ResidentPlan(EMPTY_PLAN))
    event: NewPlan | None = None  # None for a first plan.
    result: PlanResult | None = None

    @property
    def residents(self) -> tuple[ResidentPlan, ...]:
        return self.visible, self.reserve, self.inset

    def fill(self, *plans: Plan) -> Upload:
        for resident, plan in zip(self.residents, plans, strict=True):
            resident.plan = plan
            yield from resident.upload()


class PlanFeed:
    """The plans of the drawing that is on screen."""

    def __init__(self) -> None:
        self._shown, self._next = _PlanSet(), _PlanSet()
        self._drawing: Drawing | None = None
        self._planned: set[Layer] = set()  # The layers that the shown plans account for.
        self._taken: NewPlan | None = None
        self._kept: tuple[NewPlan | None, PlanResult | None] = None, None
        self._job = Job()
        self.whole = ResidentPlan(EMPTY_PLAN)  # The details, and layers that are not yet planned.

    @property
    def visible(self) -> ResidentPlan:
        """What can be seen from the path that the plan was made for."""
        return self._shown.visible

    @property
    def reserve(self) -> ResidentPlan:
        """What was culled."""
        return self._shown.reserve

    @property
    def inset(self) -> ResidentPlan:
        """What is visible around `result.gaze`; empty in a plan for full resolution."""
        return self._shown.inset

    @property
    def result(self) -> PlanResult | None:
        """The planner's answer behind them, if there has been one."""
        return self._shown.result

    @property
    def event(self) -> NewPlan | None:
        """The event that brought them."""
        return self._shown.event

    @property
    def is_planned(self) -> bool:
        """Whether the planner has seen all that the drawing on screen has."""
        drawing = self._drawing
        return drawing is not None and (not drawing.layers or _is_for(self._shown.event, drawing))

    def advance(self, event: NewPlan | None, coming: Drawing | None, allowance: float) -> float:
        """Uploads a plan for the `coming` drawing, or else for the one on screen."""
        is_fresh = event is not self._taken and not self._job.busy
        if event and is_fresh and _is_for(event, coming or self._drawing):
            result = event.choice.load()
            self._next.event, self._next.result, self._taken = event, result, event
            self._job.start(self._next.fill(result.visible, result.reserve, result.inset))
        allowance = self._job.advance(allowance)
        if self._drawing and self._has_next_for(self._drawing):
            self._swap(self._drawing)
            self._update_whole(self._drawing)
        return allowance

    def keep(self) -> None:
        """Remembers the plans on screen, for `restore`."""
        self._kept = self._shown.event, self._shown.result

    def restore(self) -> None:
        """Goes back to the plans that were kept, if they are for the drawing on screen."""
        (event, result), self._kept = self._kept, (None, None)
        if result and _is_for(event, self._drawing) and result is not self._shown.result:
            self._job.start(None)
            self._next.event = self._next.result = None
            list(self._shown.fill(result.visible, result.reserve, result.inset))
            self._shown.event, self._shown.result = event, result

    def is_ready_for(self, drawing: Drawing) -> bool:
        """Whether a drawing can be shown now, with all its layers at a fitting level."""
        return not drawing.layers or self._has_next_for(drawing) or self._can_carry_over(drawing)

    def show(self, drawing: Drawing, palette: Palette, settings: FrameSettings) -> None:
        """Goes over to a drawing: with its plan, with the last one's, or with a first plan."""
        if self._has_next_for(drawing):
            self._swap(drawing)
        elif drawing.layers and self._can_carry_over(drawing):
            self._carry_over(drawing)
        else:
            plan = first_plan(drawing, palette, settings) if drawing.layers else EMPTY_PLAN
            list(self._shown.fill(plan, EMPTY_PLAN, EMPTY_PLAN))
            self._shown.event, self._shown.result, self._planned = None, None, set(drawing.layers)
        self._drawing = drawing
        self._update_whole(drawing)

    def _has_next_for(self, drawing: Drawing) -> bool:
        return not self._job.busy and _is_for(self._next.event, drawing)

    def _swap(self, drawing: Drawing) -> None:
        self._shown, self._next, self._planned = self._next, self._shown, set(drawing.layers)
        self._next.event = self._next.result = None

    def _can_carry_over(self, drawing: Drawing) -> bool:
        if self._drawing is None or not drawing.has_atoms_of(self._drawing):
            return False
        new = [layer for layer in drawing.layers if layer not in self._planned]
        return finest_cost(drawing, new) <= _UNPLANNED_TRIANGLES

    def _carry_over(self, drawing: Drawing) -> None:
        """Keeps the runs of the layers that stay. Their items are on the GPU already."""
        assert self._drawing is not None
        places, olds = {layer: k for k, layer in enumerate(drawing.layers)}, self._drawing.layers
        for resident in self._shown.residents:
            kept = (run for run in resident.plan.runs if olds[run.layer] in places)
            runs = tuple(replace(run, layer=places[olds[run.layer]]) for run in kept)
            resident.plan = replace(resident.plan, runs=runs)
        self._planned &= places.keys()

    def _update_whole(self, drawing: Drawing) -> None:
        layers = (*drawing.layers, *drawing.details)
        unplanned = [k for k, layer in enumerate(layers) if layer not in self._planned]
        if unplanned or self.whole.plan.runs:
            cost = 2 * finest_cost(drawing, (layers[k] for k in unplanned))
            self.whole.plan = replace(whole_plan(drawing, only=unplanned), cost=cost)
            list(self.whole.upload())

    def release(self) -> None:
        """Frees its GL objects."""
        for resident in (*self._shown.residents, *self._next.residents, self.whole):
            resident.release()


def _is_for(event: NewPlan | None, drawing: Drawing | None) -> bool:
    return event is not None and drawing is not None and event.drawing_key == drawing.key
