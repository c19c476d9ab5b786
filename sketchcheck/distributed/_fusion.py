"""One Dask task that loads a lazy part and answers for it, so there is no part to copy or store.

Dask's own fusion of delayed values is a setting of the scheduler, which a client cannot rely on.
"""

from typing import Any

from dask.core import get_deps
from dask.task_spec import GraphNode, Task, TaskRef
from dask.utils import ensure_dict

from sketchcheck.distributed._transport import Call


def fused_graph(work: dict[str, tuple[Call, Any]]) -> dict[Any, Any]:
    """A graph in which each key of ``work`` is its call on its delayed part."""
    graphs = {id(part.dask): part.dask for _, part in work.values()}.values()
    graph: dict[Any, Any] = {}
    for each in graphs:
        graph.update(ensure_dict(each))
    graph |= {key: Task(key, call, TaskRef(part.key)) for key, (call, part) in work.items()}
    needs, needed_by = get_deps(graph)
    for key in work:
        chain, last = [graph[key]], key
        while len(needs[last]) == 1:
            (last,) = needs[last]
            node = graph.get(last)
            if not isinstance(node, GraphNode) or node.key != last or len(needed_by[last]) > 1:
                break
            chain.append(graph.pop(last))
        if len(chain) > 1:
            graph[key] = Task.fuse(*reversed(chain), key=key)
    return graph
