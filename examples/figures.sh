#!/usr/bin/env bash
# Reruns the paper's study and redraws docs/figures and docs/results.md. If examples/train_mlp.sh has been run, the
# paper's MLP is among the methods.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

need python3-numpy python3-matplotlib
build leomimo_cli figure_data
methods=(--methods "perfect-csi,ergodic-mm,lambda-mm,best,learned,equal,aslnr")
if [[ -f build/mlp.safetensors ]]; then methods=(--mlp build/mlp.safetensors "${methods[0]}" "${methods[1]},mlp"); fi
build/examples/leomimo sweep "${methods[@]}" --power-dbw 10,15,20,22.5,25 --out build/figures/sweep.csv
build/examples/figure_data examples/data/cities_frankfurt.csv build/figures
"$python" examples/figures/draw.py build/figures docs
