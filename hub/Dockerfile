# The image of a student's server. UNTRIED: it has never been built.
# From the repository's root: docker build -f hub/Dockerfile -t YOUR-REGISTRY/tolwidgets-student:1 .
FROM python:3.12-slim

# The hub's own version. Chart 4.3.3 of Zero to JupyterHub has this one.
ARG JUPYTERHUB_VERSION=5.4.4

# tini collects the processes that a killed kernel leaves behind.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /tmp/source/
COPY tolwidgets /tmp/source/tolwidgets
COPY notebooks /tmp/source/notebooks
RUN pip install --no-cache-dir "/tmp/source[lab]" "jupyterhub==$JUPYTERHUB_VERSION" && rm -rf /tmp/source

# Not the whole of hub/, whose state/ has the trial's passwords.
COPY hub/student.py hub/private_pictures.py /opt/hub/
COPY hub/student_config /opt/hub/student_config

# The account and the home that the chart expects.
RUN chmod -R a+rX /opt/hub && useradd --create-home --uid 1000 --gid users jovyan
USER 1000
ENV HOME=/home/jovyan SHELL=/bin/bash
WORKDIR /home/jovyan
EXPOSE 8888
CMD ["tini", "--", "python", "/opt/hub/student.py"]
