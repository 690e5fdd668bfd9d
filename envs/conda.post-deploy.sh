#!/usr/bin/env bash
# Runs inside the new conda environment. The Snakefile sets FEDMN_SOURCE to its own folder;
# beside an installed wheel, set it to a checkout of the same version.
set -euo pipefail
python -m pip install "$(grep '^torch==' "$FEDMN_SOURCE/envs/requirements.lock")"
python -m pip install --requirement "$FEDMN_SOURCE/envs/requirements.lock"
python -m pip install --no-build-isolation --no-deps "$FEDMN_SOURCE"
