"""Times a Dorado model's network in PyTorch on one CPU thread. Usage: FOLDER READS SAMPLES; a line in, a time out."""

import sys
import time
import tomllib
import zipfile
from pathlib import Path

import torch


def read_tensor(path: Path) -> torch.Tensor:
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if name.endswith("/data/0"))
        return torch.frombuffer(bytearray(archive.read(name)), dtype=torch.float32)


def main() -> None:
    folder, reads, samples = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    stride = tomllib.loads((folder / "config.toml").read_text())["encoder"]["stride"]
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.set_grad_enabled(False)
    tensors = {path.stem: read_tensor(path) for path in folder.glob("*.tensor")}
    width = len(tensors["2.conv.bias"])
    lstms = [torch.nn.LSTM(width, width).eval() for _ in range(5)]
    for number, lstm in enumerate(lstms, start=4):
        lstm.load_state_dict({key: tensors[f"{number}.rnn.{key}"].view_as(v) for key, v in lstm.state_dict().items()})
    signal = torch.randn(reads, 1, samples, generator=torch.Generator().manual_seed(1))

    for _ in sys.stdin:
        start = time.process_time()
        values = signal
        for number, step in enumerate([1, 1, stride]):
            weight, bias = tensors[f"{number}.conv.weight"], tensors[f"{number}.conv.bias"]
            weight = weight.view(len(bias), values.shape[1], -1)
            values = torch.nn.functional.silu(torch.conv1d(values, weight, bias, step, weight.shape[2] // 2))
        values = values.permute(2, 0, 1)
        for lstm in lstms:
            values = lstm(values.flip(0))[0]
        head = tensors["9.linear.weight"].view(-1, width)
        torch.nn.functional.linear(values.flip(0), head, tensors["9.linear.bias"]).tanh_().mul_(5)
        print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    main()
