#!/usr/bin/env bash
# Reruns the paper's study and redraws the manual's figures and results.md. If examples/train_mlp.sh has been run, the
# paper's MLP is among the methods.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

install_package
build leomimo_cli
methods=(--methods "perfect-csi,ergodic-mm,lambda-mm,best,learned,equal,aslnr")
if [[ -f build/mlp.safetensors ]]; then methods=(--mlp build/mlp.safetensors "${methods[0]}" "${methods[1]},mlp"); fi
build/examples/leomimo sweep "${methods[@]}" --power-dbw 10,15,20,22.5,25 --out build/figures/sweep.csv
"$venv_python" examples/figures.py build/figures/sweep.csv docs
