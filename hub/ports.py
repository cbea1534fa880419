"""A port of its own for each student's server."""

from jupyterhub.spawner import LocalProcessSpawner, Spawner
from jupyterhub.utils import random_port

_given: dict[Spawner, int] = {}


def give_own_port(spawner: Spawner) -> None:
    """A port stays free until its server has started, so JupyterHub may give it to two who log in at once."""
    if isinstance(spawner, LocalProcessSpawner):
        _given.pop(spawner, None)
        while (port := random_port()) in _given.values():
            pass
        spawner.port = _given[spawner] = port
