import runpy

from class_hub import HUB
from jupyterhub.spawner import SimpleLocalProcessSpawner


def test_servers_that_start_together_get_different_ports():
    """Among a thousand free ports, as the system names them, some nearly always come twice."""
    give_own_port = runpy.run_path(str(HUB / "ports.py"))["give_own_port"]
    spawners = [SimpleLocalProcessSpawner() for _ in range(1000)]
    for spawner in spawners:
        give_own_port(spawner)
    assert len({spawner.port for spawner in spawners}) == 1000
