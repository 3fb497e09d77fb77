#!/usr/bin/env bash
# Gradescope runs this once, to build the autograder's image.
# Its default image has Python 3.10, and transmute needs 3.11. uv finds a later Python, or downloads one.
set -euo pipefail
cd "${AUTOGRADER:-/autograder}"

if ! python3 -m pip --version >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y python3-pip
fi
python3 -m pip install --quiet --target tools uv

tools/bin/uv venv --quiet --no-project --python '>=3.11' venv
tools/bin/uv pip install --quiet --compile-bytecode --python venv/bin/python ./source
venv/bin/transmute --version
