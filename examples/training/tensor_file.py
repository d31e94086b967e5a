"""Write tensors in the safetensors format, which Debian does not package."""

import json
import os
import struct
from collections.abc import Mapping
import textwrap
from pathlib import Path

import torch


def replace_file(path: Path, content: bytes) -> None:
    """Write all of `content` or nothing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def save(path: Path, tensors: Mapping[str, torch.Tensor], metadata: Mapping[str, str]) -> None:
    """Save `tensors` as little-endian float32, with leomimo's format version in the metadata."""
    header: dict[str, object] = {"__metadata__": {"leomimo_format": "1", **metadata}}
    data = b""
    for name, tensor in tensors.items():
        raw = tensor.detach().numpy().astype("<f4").tobytes()
        header[name] = {"dtype": "F32", "shape": list(tensor.shape), "data_offsets": [len(data), len(data) + len(raw)]}
        data += raw
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    replace_file(path, struct.pack("<Q", len(text)) + text + data)


def save_header(path: Path, script: str, sizes: dict[str, int], about: str, name: str, model: torch.nn.Module) -> None:
    """Write a model's parameters as the C++ array `name`."""
    values = [value for weights in model.parameters() for value in weights.detach().flatten().numpy()]
    numbers = textwrap.fill(" ".join(f"{value!s}F," for value in values), 120, break_on_hyphens=False)
    constants = "\n".join(f"inline constexpr int {key} = {size};" for key, size in sizes.items())
    text = f"""#pragma once

// Written by examples/training/{script}.

#include <array>

namespace leomimo::detail {{

{constants}

/// {about}
// clang-format off
inline constexpr std::array<float, {len(values)}> {name}{{
{numbers}
}};
// clang-format on

}}  // namespace leomimo::detail
"""
    replace_file(path, text.encode())
