# Values for the Zero to JupyterHub chart. UNTRIED: no cluster has run them.
# Replace everything in capitals. docs/teaching/hub.md has the commands and the reasons for the sizes.

hub:
  # Those who are beyond this many starts at once are asked to wait and try again.
  concurrentSpawnLimit: 100
  # The size of the class, and a few more for its teachers: 1010 for 1,000 students.
  activeServerLimit: 110
  resources:
    requests: { cpu: 500m, memory: 1Gi }
  templateVars:
    announcement_home: >-
      Open the <a href="/hub/user-redirect/lab/tree/course/00_welcome.ipynb">course</a> or the
      <a href="/hub/user-redirect/voila/render/demos/dashboard.ipynb">dashboard</a>.
  config:
    # Your university's log-in. Without an authenticator, the chart lets anyone in under any name.
    JupyterHub:
      authenticator_class: generic-oauth
    GenericOAuthenticator:
      login_service: YOUR UNIVERSITY
      client_id: YOUR-CLIENT-ID
      client_secret: YOUR-CLIENT-SECRET
      oauth_callback_url: https://YOUR-HUB-HOST/hub/oauth_callback
      authorize_url: https://YOUR-LOGIN-HOST/AUTHORIZE
      token_url: https://YOUR-LOGIN-HOST/TOKEN
      userdata_url: https://YOUR-LOGIN-HOST/USERINFO
      scope: [openid, profile]
      # It must be a claim that students cannot change themselves.
      username_claim: preferred_username
      admin_users: [LECTURER]
      allowed_users: [STUDENT1, STUDENT2]

proxy:
  https:
    enabled: true
    hosts: [YOUR-HUB-HOST]
    letsencrypt:
      contactEmail: YOUR-EMAIL

singleuser:
  # Built from hub/Dockerfile. It copies the course into the home, links the dashboard and ends idle kernels.
  image:
    name: YOUR-REGISTRY/tolwidgets-student
    tag: "1"
  cmd: [tini, --, python, /opt/hub/student.py]
  # The guarantee holds a lesson and the dashboard. The limit allows for about seven open lessons.
  memory:
    guarantee: 850M
    limit: 2G
  cpu:
    guarantee: 0.2
    limit: 2
  # A home needs about 5 MB, but providers sell whole gigabytes.
  storage:
    capacity: 1Gi
  startTimeout: 600

cull:
  enabled: true
  timeout: 3600
  every: 300
