"""`Diagram`, which `toolkit.draw` and `toolkit.draw_profile` return."""

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.report.diagram.scene import Scene
from toolkit.report.diagram.svg import scene_svg


@frozen
class Diagram:
    _scene: Scene = field(repr=False)
    warnings: tuple[Diagnostic, ...] = ()
    """What is wrong with a map's coordinates, or with the load flow of a profile."""

    def svg(self) -> str:
        return scene_svg(self._scene)

    def png(self) -> bytes:
        # It loads matplotlib.
        from toolkit.report.diagram.png import scene_png

        return scene_png(self._scene)

    def _repr_svg_(self) -> str:
        return self.svg()
