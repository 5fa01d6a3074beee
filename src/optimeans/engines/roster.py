"""Every engine's way in, which gives None if it has no part to play. Earlier ones win ties."""

from collections.abc import Callable

from optimeans.engines.columns.engine import ColumnEngine
from optimeans.engines.columns.prospects import favours_tiles
from optimeans.engines.columns.tiles.engine import TileEngine
from optimeans.engines.contiguous.engine import ContiguousEngine
from optimeans.engines.heuristic.engine import HeuristicEngine
from optimeans.engines.line.engine import LineEngine
from optimeans.engines.neighbors.engine import NeighborEngine
from optimeans.engines.parts.engine import PartsEngine
from optimeans.engines.protocol import Engine, Request
from optimeans.engines.repetitive.engine import RepetitiveEngine
from optimeans.engines.segments.engine import SegmentEngine
from optimeans.engines.semidefinite.classes.engine import ClassEngine
from optimeans.engines.semidefinite.engine import SemidefiniteEngine, root_bound
from optimeans.model import Model

Entrance = Callable[[Model, Request], Engine | None]


def _local_search(model: Model, request: Request) -> Engine | None:
    """The ordinary moves would almost never leave a cluster connected."""
    if model.graphs:
        return ContiguousEngine(model, request)
    return HeuristicEngine.entering(model, request)


def _by_parts(model: Model, request: Request) -> Engine | None:
    """With many clusters in two columns, it would only take time from the tiles."""
    return None if favours_tiles(model) else PartsEngine.entering(model, request, root_bound)


ENGINES: tuple[Entrance, ...] = (
    SegmentEngine.entering,
    LineEngine.entering,
    _local_search,
    NeighborEngine.entering,
    ColumnEngine.entering,
    TileEngine.entering,
    SemidefiniteEngine.entering,
    ClassEngine.entering,
    RepetitiveEngine.entering,
    _by_parts,
)
