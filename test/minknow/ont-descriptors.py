"""Prints, as JSON, every message, enum and method in the installed minknow-api package."""

import importlib
import json
import pkgutil

import minknow_api
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.json_format import MessageToDict

files = []
for module in pkgutil.iter_modules(minknow_api.__path__):
    if module.name.endswith("_pb2"):
        serialized = importlib.import_module(f"minknow_api.{module.name}").DESCRIPTOR.serialized_pb
        files.append(MessageToDict(FileDescriptorProto.FromString(serialized)))
print(json.dumps(files))
