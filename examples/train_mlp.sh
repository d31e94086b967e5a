#!/usr/bin/env bash
# Makes the paper's data set and trains its MLP into build/mlp.safetensors. Arguments go on to train_mlp.py.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

need python3-torch python3-numpy libopenblas0
build leomimo_cli
[[ -f build/dataset/dataset.json ]] || build/examples/leomimo dataset --out build/dataset
"$python" examples/training/train_mlp.py build/dataset --out build/mlp.safetensors "$@"
