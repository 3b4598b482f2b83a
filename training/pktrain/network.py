"""The basecalling network: three convolutions, residual LSTMs and a CRF head."""

from torch import Tensor, nn

STRIDE = 6
LSTMS = 4
WIDTH = 96
MOVES = 256
SCORE_SCALE = 8.0


def runs_backward(lstm: int) -> bool:
    return lstm % 2 == 0


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.convolutions = nn.ModuleList(
            nn.Conv1d(inputs, outputs, width, stride, padding=width // 2)
            for inputs, outputs, width, stride in ((1, 16, 7, 1), (16, 32, 5, 2), (32, WIDTH, 9, 3))
        )
        self.lstms = nn.ModuleList(nn.LSTM(WIDTH, WIDTH) for _ in range(LSTMS))
        self.head = nn.Linear(WIDTH, MOVES)
        for name, values in self.named_parameters():
            if "bias" in name:
                nn.init.zeros_(values)
                # PyTorch gives an LSTM two biases, and the engine takes one.
                values.requires_grad_("bias_hh" not in name)
            else:
                gain = {"convolutions": 1.5, "lstms": 0.7, "head": 0.2}[name.split(".")[0]]
                nn.init.normal_(values, std=gain / values[0].numel() ** 0.5)

    def forward(self, signal: Tensor) -> Tensor:
        """From [chunk][sample] to the CRF's scores, [step][chunk][move]."""
        x = signal[:, None]
        for convolution in self.convolutions:
            x = nn.functional.silu(convolution(x))
        x = x.permute(2, 0, 1).contiguous()
        for index, lstm in enumerate(self.lstms):
            x = x + (lstm(x.flip(0))[0].flip(0) if runs_backward(index) else lstm(x)[0])
        scores: Tensor = SCORE_SCALE * self.head(x).tanh()
        return scores
