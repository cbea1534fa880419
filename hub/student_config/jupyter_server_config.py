"""The settings of each student's server, in the trial and in the image alike."""

c = get_config()  # noqa: F821

c.ServerApp.default_url = "/lab/tree/course/00_welcome.ipynb"
# Voila's usual page loads style sheets from a CDN.
c.VoilaConfiguration.template = "tolwidgets"
# Voila would give a home's pictures to anyone, logged in or not. private_pictures.py serves them instead.
c.VoilaConfiguration.file_allowlist = []

# Kernels hold most of the memory. One that has been idle for 15 minutes ends, even if its page is still open.
c.MappingKernelManager.cull_idle_timeout = 900
c.MappingKernelManager.cull_interval = 30
c.MappingKernelManager.cull_connected = True
# Sockets in a private folder. Any account could listen to a TCP port, and kernels that start together
# can pick the same one.
c.KernelManager.transport = "ipc"

# JupyterLab asks nothing of other hosts, and offers no extensions to install for the whole class.
c.LabApp.news_url = None
c.LabApp.check_for_updates_class = "jupyterlab.NeverCheckForUpdate"
c.LabApp.extension_manager = "readonly"
# jupyter_lsp searches for language servers at every start.
c.ServerApp.jpserver_extensions = {"private_pictures": True, "jupyter_lsp": False}
