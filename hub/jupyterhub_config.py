"""The hub's settings. trial.py starts JupyterHub with them, in the folder that holds its state."""

import os
import runpy
import sys
from pathlib import Path

HERE, STATE = Path(__file__).resolve().parent, Path.cwd()
sys.path.insert(0, str(HERE))
import ports  # noqa: E402
import roster  # noqa: E402
import trial  # noqa: E402

c = get_config()  # noqa: F821

# Everything listens on this computer only.
port = int(os.environ[trial.PORT_VARIABLE])
c.JupyterHub.bind_url = f"http://127.0.0.1:{port}"
c.JupyterHub.hub_bind_url = f"http://127.0.0.1:{port + 1}"
c.ConfigurableHTTPProxy.api_url = f"http://127.0.0.1:{port + 2}"
c.ConfigurableHTTPProxy.command = trial.PROXY_COMMAND
c.Spawner.ip = "127.0.0.1"

c.JupyterHub.authenticator_class = roster.RosterAuthenticator
c.RosterAuthenticator.passwords = passwords = roster.read(STATE / trial.ROSTER)
c.Authenticator.allowed_users = set(passwords)
c.Authenticator.admin_users = {roster.LECTURER}
# Ends the log-in of someone who was taken off the roster. Their home stays.
c.Authenticator.delete_invalid_users = True

# Every server runs under the account that started the hub, so code in a kernel can read all the homes.
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = str(STATE / "homes").replace("{", "{{").replace("}", "}}")
c.SimpleLocalProcessSpawner.home_dir_template += "/{username}"
c.Spawner.cmd = [sys.executable, str(HERE / "student.py")]
if os.geteuid() == 0:  # as in a container
    c.Spawner.cmd += ["--allow-root"]
c.Spawner.environment = {"TOLWIDGETS_SOLUTIONS": lambda spawner: "yes" if spawner.user.admin else "no"}
# A class that logs in together shares the cores, and needs more than the usual 30 s.
c.Spawner.http_timeout = c.Spawner.start_timeout = 300
c.Spawner.pre_spawn_hook = ports.give_own_port

c.JupyterHub.template_vars = {
    "announcement_login": "Tolerance design. Sign in with the name and password that your lecturer gave you.",
    "announcement_home": (
        'Open the <a href="/hub/user-redirect/lab/tree/course/00_welcome.ipynb">course</a> or the '
        '<a href="/hub/user-redirect/voila/render/demos/dashboard.ipynb">dashboard</a>.'
    ),
}

# Stops a server after an idle hour. Each server ends its idle kernels sooner: see student_config/.
culler = [sys.executable, "-m", "jupyterhub_idle_culler", "--timeout=3600", "--cull-every=300"]
c.JupyterHub.services = [{"name": "idle-culler", "command": culler}]
c.JupyterHub.load_roles = [
    {
        "name": "idle-culler",
        "scopes": ["list:users", "read:users:activity", "read:servers", "delete:servers"],
        "services": ["idle-culler"],
    }
]

# The lecturer's own lines come last, and see all the names above.
if (local := STATE / "local_config.py").exists():
    runpy.run_path(str(local), globals())
