"""Files that an interruption cannot leave half written, and that hold no code."""

import pickle
from pathlib import Path
from typing import Any

import torch

from .errors import InputError

VERSION = 1


def write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def save(path: Path, content: object) -> None:
    """`content` is made of tensors, numbers, strings, lists and dicts."""
    partial = path.with_name(f"{path.name}.partial")
    torch.save({"version": VERSION, "content": content}, partial)
    partial.replace(path)


def load(path: Path) -> Any:
    with path.open("rb") as file:
        try:
            saved = torch.load(file, map_location="cpu", weights_only=True)
            version, content = saved["version"], saved["content"]
        except (RuntimeError, OSError, EOFError, LookupError, pickle.UnpicklingError):
            raise InputError(f"{path} is damaged. Delete it, and it will be made again.") from None
    if version != VERSION:
        raise InputError(f"{path} is from another release. Delete it, and it will be made again.")
    return content
