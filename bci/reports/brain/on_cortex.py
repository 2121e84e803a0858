"""The contacts on a brain, seen from any side."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Flags, Floats
from bci.recording.layout.geometry import pitch_mm
from bci.reports.brain.brains import Brain
from bci.reports.brain.fit import Fit
from bci.reports.brain.raster import render
from bci.reports.brain.view import Drawing, View, around, edge_labels, framing

TEMPLATE = "Template brain, not the patient's"
OWN = "The patient's own brain"
_COVERED_MM = 8.0
"""A surface contact that the cortex covers by less than this is only sunk into it."""
_TURNED_AWAY = -0.15
_SIDEWAYS = 0.5
_LEAST_MARGIN_MM = 4.0
_WIDEST_DISC_MM = 12.0
_MOST_VIEWS = 4


class OnCortex:
    turns = True

    def __init__(
        self, brain: Brain, fit: Fit, cautions: Sequence[str], remarks: Sequence[str]
    ) -> None:
        self._brain, self._fit = brain, fit
        self.label = TEMPLATE if brain.is_template else OWN
        self.remarks, self.cautions = list(remarks), cautions
        self.translucent = bool(fit.on_shaft.any())
        if self.translucent:
            self.remarks.append("Depth contacts have a dashed outline, and show through the brain.")
        self._pitch_mm = pitch_mm(fit.points_mm)
        arrays = [fit.array == number for number in np.unique(fit.array)]
        self._arrays = [(own, pitch_mm(fit.points_mm[own])) for own in arrays if own.sum() > 1]
        self.views = self._choose_views()

    def draw(self, view: View, size: tuple[int, int], detail: float = 1.0) -> Drawing:
        fit, axes = self._fit, view.axes
        to_screen = axes[:2].T * (1, -1)
        flat, near_mm = fit.points_mm @ to_screen, fit.points_mm @ axes[2]
        alone = self._seen_alone(view)
        facing = self._facing(view)
        close = around(
            flat[facing if facing.any() else ~facing], self._pitch_mm / 2 + _LEAST_MARGIN_MM
        )
        middle, scale = framing(self._brain.outline_mm @ to_screen, close, view, size)
        meshes = [mesh for side, mesh in self._brain.meshes.items() if alone in (None, side)]
        pixels = (max(round(size[0] * detail), 1), max(round(size[1] * detail), 1))
        image, nearness = render(
            meshes, axes, to_screen @ middle, scale * detail, pixels, self.translucent
        )
        centres = (flat - middle) * scale + np.array(size) / 2
        framed = ((centres >= 0) & (centres < size)).all(axis=1)
        columns, rows = np.clip((centres * detail).astype(int), 0, np.array(pixels) - 1).T
        covered = nearness[rows, columns] - near_mm > _COVERED_MM + 2 * fit.depths_mm.clip(0)
        hidden = ~facing | (covered & framed & ~fit.on_shaft)
        order = [index for index in np.argsort(near_mm) if framed[index] and not hidden[index]]
        rooms_mm = np.full(len(flat), self._pitch_mm)
        for own, own_mm in self._arrays:
            # An array that is seen at a slant has less room.
            rooms_mm[own] = np.clip(pitch_mm(flat[own]), 0.6 * own_mm, own_mm)
        return Drawing(
            image,
            {fit.names[i]: (float(centres[i, 0]), float(centres[i, 1])) for i in order},
            {fit.names[i]: float(min(rooms_mm[i], _WIDEST_DISC_MM) * scale) for i in order},
            scale,
            self._title(view, ~hidden, alone),
            [name for name, unseen in zip(fit.names, hidden, strict=True) if unseen],
            [name for name, deep in zip(fit.names, fit.on_shaft, strict=True) if deep],
            edge_labels(view, size),
        )

    def _title(self, view: View, seen: Flags, alone: str | None) -> str:
        sides = {"right" if each else "left" for each in self._fit.on_right[seen]}
        if alone:
            return f"{alone.capitalize()} hemisphere alone, {view.words}"
        if len(sides) == 1:
            return f"{sides.pop().capitalize()} side, seen {view.words}"
        return f"Seen {view.words}"

    def _medial(self) -> Flags:
        """The surface contacts that face the other hemisphere."""
        fit = self._fit
        return np.asarray((fit.outwards[:, 0] * (1 - 2 * fit.on_right) > 0.8) & ~fit.on_shaft)

    def _seen_alone(self, view: View) -> str | None:
        """The hemisphere to draw without the other, if that one would hide its inner face."""
        if len(self._brain.hulls) == 1:
            return next(iter(self._brain.hulls))
        from_right = view.axes[2, 0]
        if "both" in self._brain.meshes or abs(from_right) < _SIDEWAYS:
            return None
        far = self._fit.on_right == (from_right < 0)
        inner = (far & self._medial()).sum()
        if inner > (~far & ~self._medial()).sum():
            return "right" if from_right < 0 else "left"
        return None

    def _facing(self, view: View) -> Flags:
        """Seen from the side, a shaft in the far hemisphere would pass for one in the near."""
        fit, near, alone = self._fit, view.axes[2], self._seen_alone(view)
        near_side = (fit.on_right == (near[0] > 0)) | (abs(near[0]) < _SIDEWAYS)
        turned = fit.outwards @ near > _TURNED_AWAY
        if alone:
            return np.asarray((fit.on_right == (alone == "right")) & (fit.on_shaft | turned))
        return np.asarray(np.where(fit.on_shaft, near_side, turned))

    def _choose_views(self) -> list[View]:
        fit, views = self._fit, list[View]()
        unseen = ~fit.on_shaft
        while unseen.any() and len(views) < _MOST_VIEWS:
            alike = (fit.outwards @ fit.outwards.T > 0.3) & unseen & unseen[:, None]
            chosen = alike[alike.sum(axis=1).argmax()]
            views.append(View.along(_facing(fit.points_mm[chosen], fit.outwards[chosen])))
            unseen &= ~chosen & (fit.outwards @ views[-1].axes[2] < 0.3)
        if not self.translucent:
            return views
        # Two views at right angles fix a depth. Shafts seen end on would hide their own contacts.
        shafts, usual = fit.points_mm[fit.on_shaft], [View(0, 90), View(180, 0)]
        if len(sides := set(fit.on_right[fit.on_shaft])) == 1:
            usual.append(View(90 if sides.pop() else -90, 0))
        usual.sort(key=lambda view: -_clearance_mm(shafts @ view.axes[:2].T))
        first = (~fit.on_shaft).sum() < fit.on_shaft.sum()
        return [*usual[:2], *views] if first else [*views, *usual[:2]]


def _facing(points_mm: Floats, outwards: Floats) -> Floats:
    """Square on to the contacts' plane, if they have one that agrees with the brain's."""
    mean: Floats = outwards.mean(axis=0) / np.linalg.norm(outwards.mean(axis=0))
    if len(points_mm) < 4:
        return mean
    _, spreads, axes = np.linalg.svd(points_mm - points_mm.mean(axis=0), full_matrices=False)
    is_sheet = spreads[1] > max(2 * spreads[2], 0.15 * spreads[0]) and abs(axes[2] @ mean) > 0.7
    return np.asarray(axes[2] * np.sign(axes[2] @ mean)) if is_sheet else mean


def _clearance_mm(points_mm: Floats) -> float:
    apart = np.linalg.norm(points_mm[:, None] - points_mm, axis=-1)
    np.fill_diagonal(apart, 1e3)
    return float(apart.min(axis=1).mean())
